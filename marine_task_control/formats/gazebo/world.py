"""A water world with a craft in it, and the list of topics for ros_gz_bridge."""

from pathlib import Path
from xml.etree.ElementTree import Element

import yaml

from marine_task_control.formats._ownership import begins_with, claim
from marine_task_control.formats.gazebo.hull import hull_of
from marine_task_control.formats.gazebo.model import (
    ModelBuilder,
    angle_topic,
    odometry_topic,
    thrust_topic,
)
from marine_task_control.formats.gazebo.sdf import add, add_system, document
from marine_task_control.geometry.arrays import Vector3
from marine_task_control.geometry.frames import swap_attitude, swap_world
from marine_task_control.messages.navigation import ODOM
from marine_task_control.messages.topic import Frames
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.models.state import Pose
from marine_task_control.models.underwater import GRAVITY
from marine_task_control.models.vehicle import Vehicle

WORLD, MODEL, BRIDGE = "world.sdf", "model.sdf", "bridge.yaml"
"""The names of the files."""


def write_gazebo_files(
    folder: Path, vehicle: Vehicle, name: str, start: Pose, current: Vector3, frames: Frames
) -> None:
    """Write the world with the model in it, the model alone, and the bridge's list."""
    model = ModelBuilder(vehicle, name, current, frames).element
    ours = rb'<sdf version="1.9">\n  <world name="water">'
    if not begins_with(folder / WORLD, ours):
        claim(folder / WORLD, folder / MODEL, folder / BRIDGE, mark=ours)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MODEL).write_text(document(model))
    pose = swap_world(start.position) + swap_attitude(start.attitude)
    model.insert(0, add(Element("model"), "placed", pose=pose)[0])
    world = _water(hull_of(vehicle).water_density, current)
    world.append(model)
    (folder / WORLD).write_text(document(world))
    (folder / BRIDGE).write_text(yaml.safe_dump(_bridged(vehicle, name), sort_keys=False))


def _water(density: float, current: Vector3) -> Element:
    # LiftDrag knows the wind and not the current, so the wind is set to it.
    wind = {"linear_velocity": swap_world(current)}
    world = add(Element("sdf"), "world", "water", gravity=(0.0, 0.0, -GRAVITY), wind=wind)
    add(world, "physics", "default", max_step_size=0.002, real_time_factor=1.0).set("type", "dart")
    for system in "Physics", "UserCommands", "SceneBroadcaster":
        add_system(world, system)
    layers = {"default_density": density, "density_change": {"above_depth": 0, "density": 0}}
    add_system(world, "Buoyancy", graded_buoyancy=layers)
    sun = add(world, "light", "sun", direction=(0.3, 0.2, -1.0), diffuse=(1, 1, 1, 1))
    sun.set("type", "directional")
    surface = add(add(world, "model", "surface", static=True), "link", "surface")
    plane = {"plane": {"normal": (0, 0, 1), "size": (10_000, 10_000)}}
    paint = dict.fromkeys(("ambient", "diffuse"), (0.1, 0.4, 0.7, 1.0))
    add(surface, "visual", "water", geometry=plane, material=paint, transparency=0.6)
    return world


def _bridged(vehicle: Vehicle, model: str) -> list[dict[str, str]]:
    rows = [
        ("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
        (ODOM.name, odometry_topic(model), ODOM.ros_type, "gz.msgs.Odometry", "GZ_TO_ROS"),
    ]
    for channel in ActuatorSet(vehicle.actuators).channels:
        topic = (thrust_topic if channel.kind == "thrust" else angle_topic)(model, channel.name)
        rows.append((topic, topic, "std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"))
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [dict(zip(keys, row, strict=True)) for row in rows]
