"""The autopilot's mode for a body whose shape changes."""

from typing import Any

import numpy as np

from marine_task_control.allocation.attainable import attainable
from marine_task_control.components.arm.joint_input import JointStateInput
from marine_task_control.components.autopilot.mode import AutopilotMode, Sensed
from marine_task_control.components.craft.base import CraftComponent
from marine_task_control.control.velocity import VelocityController
from marine_task_control.geometry.arrays import Array
from marine_task_control.messages.arm import JOINT_REQUESTS
from marine_task_control.messages.motion import CMD_VEL_STAMPED, THRUSTER_POSES
from marine_task_control.messages.status import Level
from marine_task_control.models.state import Wrench
from marine_task_control.parameters import Parameters, setting


class MultibodySettings(Parameters):
    """How the wrench is fitted to the body's shape."""

    least_authority: float = setting(
        0.1, "", "Directions weaker than this share of the strongest fade out.", gt=0, le=1
    )


class MultibodyMode(AutopilotMode):
    """Follows cmd_vel_stamped with the model of the present shape (Hoffmann, 2018, eq. 3.6).

    The joint velocities that are asked for count as the joints' motion, so the thrusters meet
    their reaction as it comes. It tells the allocator where the thrusters are.
    """

    def __init__(self, node: CraftComponent[Any]) -> None:
        # The other modes have no use for Pinocchio.
        from marine_task_control.formats.multibody import load_multibody

        super().__init__(node)
        self._model = load_multibody(node.parameters.vehicle)[0]
        self._velocity = VelocityController(self._model)
        self._joints = JointStateInput(node, self._model.robot.joint_names)
        self._requests = node.subscribe(JOINT_REQUESTS)
        self._command = node.trigger = node.subscribe(CMD_VEL_STAMPED)
        self._poses = node.advertise(THRUSTER_POSES)
        self._moving = [bool(getattr(one, "link", None)) for one in node.vehicle.actuators]
        self.reset()

    def configure(self) -> None:
        """Change the gains, and keep the disturbance."""
        self._velocity.gains = self.node.parameters.velocity

    def reset(self) -> None:
        """Forget the disturbance and the last command."""
        self._velocity.reset()
        self._last: Array | None = None

    def control(self, sensed: Sensed, period: float) -> Wrench | None:
        """The wrench at the base."""
        age, model = self.node.parameters.max_message_age, self._model
        command, measured = self._command.value, self._joints.port.fresh(age)
        self.node.fault("joint_states", None if measured else "no joint_states", Level.ERROR)
        if command is None or measured is None or self._joints.positions is None:
            return None
        request = self._requests.fresh(age) if sensed.enabled else None
        rates = dict(zip(request.names, request.velocity, strict=False)) if request else {}
        velocities = [rates.get(name, 0.0) for name in self._joints.names]
        model.reshape(self._joints.positions, velocities, None if self._last is None else period)
        mountings = zip(model.mountings(), self._moving, strict=True)
        self._poses.publish(tuple(mounting for mounting, moves in mountings if moves))
        wanted = np.array((*command.velocity, *command.rates))
        most = model.robot.max_acceleration[:6]
        change = 0.0 if self._last is None else np.clip((wanted - self._last) / period, -most, most)
        self._last, self.node.mode = wanted, "velocity"
        water, achieved = sensed.water_velocity, sensed.achieved
        wrench = self._velocity.control(sensed.state, wanted, period, water, achieved, change)
        # Weight and buoyancy roll the body upright for nothing, so they are left to do so.
        wrench = wrench._replace(roll=wrench.roll + model.righting_moment(sensed.state.attitude))
        least = self.node.parameters.multibody.least_authority
        possible = attainable(np.array(wrench), model.thrust_matrix, model.mass_matrix, least)
        return Wrench._make(possible.tolist())
