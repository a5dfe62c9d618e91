"""What the nodes of a boat or an underwater vehicle share."""

import math
from typing import TypeVar

from marine_task_control.components.component import Component, NodeParameters, _mounts_of
from marine_task_control.components.ports import Input
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.messages.estimates import FILTERED_ODOM, FILTERED_WATER_VELOCITY
from marine_task_control.messages.navigation import ODOM, WATER_VELOCITY
from marine_task_control.models.state import VehicleState
from marine_task_control.parameters import REQUIRED, setting


class CraftParameters(NodeParameters):
    """What every node of a craft takes."""

    vehicle: str = setting(REQUIRED, "", "A bundled vehicle's name, or a vehicle file.", live=False)


class ControllerParameters(CraftParameters):
    """What a node takes that can steer by the navigation filter."""

    filtered: bool = setting(
        False,
        "",
        "Read filtered_odom and filtered_water_velocity. A scenario with a filter sets it.",
        live=False,
    )


C = TypeVar("C", bound=CraftParameters)


class CraftComponent(Component[C]):
    """A component that knows its vehicle."""

    def __init__(self, parameters: C) -> None:
        super().__init__(parameters)
        self.vehicle = load_vehicle(parameters.vehicle)
        self.transforms.mount(self.vehicle.mounts | _mounts_of(parameters))
        filtered = isinstance(parameters, ControllerParameters) and parameters.filtered
        self.odom_topic = FILTERED_ODOM if filtered else ODOM
        self.water_topic = FILTERED_WATER_VELOCITY if filtered else WATER_VELOCITY

    def subscribe_odometry(self) -> Input[VehicleState]:
        """Declare the odom input. A jump in position that no motion explains calls `reset`."""
        fastest, slack = 2 * self.vehicle.max_speed, max(self.vehicle.length / 10, 3.0)

        def check(state: VehicleState, stamp: float) -> None:
            if odom.value is not None:
                moved = math.dist(state.position, odom.value.position)
                if moved > slack + fastest * abs(stamp - odom.stamp):
                    self.reset()

        odom = self.subscribe(self.odom_topic, check)
        return odom
