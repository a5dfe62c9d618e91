"""A vehicle as a Gazebo model, with its thrusters, fins and odometry."""

import math
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from marine_task_control.errors import InputError
from marine_task_control.formats.gazebo.hull import Hull, hull_of
from marine_task_control.formats.gazebo.sdf import add, add_system
from marine_task_control.geometry.arrays import ZERO, Array, Vector3
from marine_task_control.geometry.frames import swap_body, swap_world
from marine_task_control.messages.topic import Frames
from marine_task_control.models.actuators import SEA_WATER, Azimuth, Channel, Fin, Rudder, Thruster
from marine_task_control.models.vehicle import Vehicle

_HULL = "base_link"
_PART = 1e-3  # of the whole mass, for each propeller and hinge
_FORWARD, _UP = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)


def thrust_topic(model: str, name: str = "{name}") -> str:
    """Where Gazebo's Thruster system takes an actuator's newtons."""
    return f"/model/{model}/joint/{name}_joint/cmd_thrust"


def angle_topic(model: str, name: str = "{name}") -> str:
    """Where the model takes an actuator's radians. Gazebo's default is no valid name in ROS."""
    return f"/model/{model}/joint/{name}_hinge/cmd_pos"


def odometry_topic(model: str) -> str:
    """Where Gazebo publishes the model's odometry."""
    return f"/model/{model}/odometry"


class ModelBuilder:
    """Builds ``element``: the vehicle in a ``current`` (NED), with odometry in ``frames``."""

    def __init__(
        self, vehicle: Vehicle, name: str, current: Vector3 = ZERO, frames: Frames | None = None
    ) -> None:
        self.element = Element("model", name=name)
        self._vehicle, self._name, self._hull = vehicle, name, hull_of(vehicle)
        self._parts: list[Vector3] = []
        body, frames = add(self.element, "link", _HULL), frames or Frames()
        for actuator in vehicle.actuators:
            if isinstance(actuator, Thruster | Azimuth):
                self._add_propeller(actuator)
            else:
                self._add_foil(actuator)
        self._fill_hull(body)
        add_system(
            self.element,
            "Hydrodynamics",
            link_name=_HULL,
            default_current=swap_world(current),
            **_derivatives(self._hull),
        )
        add_system(
            self.element,
            "OdometryPublisher",
            dimensions=3,
            odom_frame=frames.fixed,
            robot_base_frame=frames.body,
            odom_topic=odometry_topic(name),
            odom_publish_frequency=1 / vehicle.control_period,
        )

    def _fill_hull(self, body: Element) -> None:
        """The parts' mass comes out of the hull's, so that weight and trim stay the same."""
        hull, vehicle = self._hull, self._vehicle
        share = 1 - _PART * len(self._parts)
        centre = (hull.centre - _PART * np.sum(self._parts, axis=0)) / share
        inertial = _add_inertial(body, share * hull.mass, hull.inertia, centre)
        names = "xyzpqr"
        added = {
            names[i] + names[j]: hull.added_mass[i, j]
            for i, j in zip(*np.triu_indices(6), strict=True)
            if hull.added_mass[i, j]
        }
        if added:
            add(inertial, "fluid_added_mass", **added)
        for index, place in enumerate(hull.floats):
            sphere = {"sphere": {"radius": hull.radius}}
            add(body, "collision", f"float{index}", pose=(*place, 0, 0, 0), geometry=sphere)
        box = {
            "box": {"size": (vehicle.length, vehicle.beam, min(vehicle.beam, vehicle.length / 5))}
        }
        paint = dict.fromkeys(("ambient", "diffuse"), (1.0, 0.7, 0.1, 1.0))
        add(body, "visual", "hull", geometry=box, material=paint)

    def _add_part(
        self, joint: str, parent: str, place: Vector3, axis: Vector3, channel: Channel
    ) -> str:
        """A small link that turns on a joint. Both keep the hull's axes."""
        link, size, mass = f"{joint}_link", self._vehicle.length / 20, _PART * self._hull.mass
        element = add(self.element, "link", link, pose=(*place, 0, 0, 0))
        _add_inertial(element, mass, mass * size**2 * np.eye(3), np.zeros(3))
        add(element, "visual", "part", geometry={"box": {"size": (size, size, size)}})
        spins = channel.kind == "thrust" or channel.endless
        limit = (-1e16, 1e16) if spins else (channel.lower, channel.upper)
        turning = {"xyz": axis, "limit": dict(zip(("lower", "upper"), limit, strict=True))}
        add(self.element, "joint", joint, parent=parent, child=link, axis=turning).set(
            "type", "revolute"
        )
        self._parts.append(place)
        return link

    def _add_hinge(self, place: Vector3, axis: Vector3, channel: Channel) -> str:
        joint = f"{channel.name}_hinge"
        link = self._add_part(joint, _HULL, place, axis, channel)
        add_system(
            self.element,
            "JointPositionController",
            joint_name=joint,
            topic=angle_topic(self._name, channel.name),
            use_velocity_commands=True,
            cmd_max=min(channel.rate, 10.0),
        )
        return link

    def _add_propeller(self, propeller: Thruster | Azimuth) -> None:
        place, joint = swap_body(propeller.position), f"{propeller.name}_joint"
        if isinstance(propeller, Azimuth):
            parent, axis = self._add_hinge(place, _UP, propeller.channels[1]), _FORWARD
        elif propeller.link is None:
            parent, axis = _HULL, swap_body(propeller.direction)
        else:
            raise InputError(f"{propeller.name} is on a moving link, which a rigid model lacks")
        self._add_part(joint, parent, place, axis, propeller.channels[0])
        # The diameter only sets how fast the blades are seen to turn: 20 rad/s at full thrust.
        diameter = (propeller.max_thrust / (SEA_WATER * 20.0**2)) ** 0.25
        add_system(
            self.element,
            "Thruster",
            namespace=self._name,
            joint_name=joint,
            thrust_coefficient=1.0,
            fluid_density=SEA_WATER,
            propeller_diameter=diameter,
            velocity_control=True,
            max_thrust_cmd=propeller.max_thrust,
            min_thrust_cmd=propeller.min_thrust,
        )

    def _add_foil(self, foil: Fin | Rudder) -> None:
        """LiftDrag acts on the hull, and takes the hinge's angle as that of a control surface."""
        if isinstance(foil, Fin):
            place, lift, area = swap_body(foil.position), swap_body(foil.direction), foil.area
            slope = passive = foil.lift_coefficient
        elif foil.sway_force_per_rad:
            # A rudder's own drag and lift are in the vessel's damping already.
            force, speed = (
                foil.sway_force_per_rad,
                foil.reference_speed or self._vehicle.cruise_speed,
            )
            place, lift = (
                (foil.yaw_moment_per_rad / force, 0.0, 0.0),
                (0.0, -math.copysign(1, force), 0.0),
            )
            area, slope, passive = 2 * abs(force) / (SEA_WATER * speed**2), 1.0, 0.0
        else:
            raise InputError(f"{foil.name} needs a sway_force_per_rad to be placed on the hull")
        self._add_hinge(place, (0.0, -lift[2], lift[1]), foil.channels[0])
        add_system(
            self.element,
            "LiftDrag",
            link_name=_HULL,
            control_joint_name=f"{foil.name}_hinge",
            control_joint_rad_to_cl=slope,
            cla=passive,
            cda=0.0,
            cma=0.0,
            a0=0.0,
            alpha_stall=math.pi / 2,
            area=area,
            air_density=SEA_WATER,
            cp=place,
            forward=_FORWARD,
            upward=lift,
        )


def _add_inertial(link: Element, mass: float, inertia: Array, centre: Array) -> Element:
    parts = {
        f"i{'xyz'[i]}{'xyz'[j]}": inertia[i, j] for i, j in zip(*np.triu_indices(3), strict=True)
    }
    return add(link, "inertial", pose=(*centre, 0, 0, 0), mass=mass, inertia=parts)


def _derivatives(hull: Hull) -> dict[str, Any]:
    """The Hydrodynamics system's coefficients, which are negative where they resist."""
    terms: dict[str, float] = {}
    for row, force in enumerate("xyzkmn"):
        for column, velocity in enumerate("UVWPQR"):
            for suffix, matrix in (
                ("", hull.damping),
                (f"abs{velocity}", hull.drag),
                ("absU", hull.lift),
            ):
                key = force + velocity + suffix
                terms[key] = terms.get(key, 0.0) - matrix[row, column]
    return {key: value for key, value in terms.items() if value}
