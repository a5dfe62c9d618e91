"""Where a sensor's frame is fixed on a vehicle or a robot."""

import math

from pydantic import model_validator

from marine_task_control.geometry.arrays import ZERO, Vector3
from marine_task_control.geometry.frames import Quaternion, quaternion_from_attitude, swap_body
from marine_task_control.parameters import Parameters, setting


class Mount(Parameters):
    """A static transform, in a vehicle's axes or else as in a URDF."""

    parent: str = setting("", "", "The frame or link that it is fixed to; the body if empty.")
    forward: float = setting(0.0, "m", "From the parent's origin.")
    starboard: float = setting(0.0, "m", "From the parent's origin.")
    down: float = setting(0.0, "m", "From the parent's origin.")
    roll_deg: float = setting(0.0, "°", "Starboard side down.")
    pitch_deg: float = setting(0.0, "°", "Its x axis up.")
    yaw_deg: float = setting(0.0, "°", "Its x axis to starboard.")
    xyz: Vector3 = setting(ZERO, "m", "In place of the first three: in the parent's ROS axes.")
    rpy_deg: Vector3 = setting(ZERO, "°", "In place of the angles: about the parent's ROS axes.")

    @model_validator(mode="after")
    def _one_way(self) -> "Mount":
        if any(self.xyz) and any((self.forward, self.starboard, self.down)):
            raise ValueError("give xyz, or forward, starboard and down, but not both")
        if any(self.rpy_deg) and any((self.roll_deg, self.pitch_deg, self.yaw_deg)):
            raise ValueError("give rpy_deg, or roll_deg, pitch_deg and yaw_deg, but not both")
        return self

    @property
    def pose(self) -> tuple[Vector3, Quaternion]:
        """The position and the orientation in the parent's ROS axes."""
        place = self.xyz if any(self.xyz) else swap_body((self.forward, self.starboard, self.down))
        marine = self.roll_deg, self.pitch_deg, self.yaw_deg
        roll, pitch, yaw = self.rpy_deg if any(self.rpy_deg) else swap_body(marine)
        turn = math.radians(roll), math.radians(pitch), math.radians(yaw)
        return place, quaternion_from_attitude(turn)
