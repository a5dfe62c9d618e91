"""The current_observer node."""

from collections.abc import Iterator

from marine_task_control.components.craft.base import ControllerParameters, CraftComponent
from marine_task_control.estimation.current import CurrentObserver, ObserverGains
from marine_task_control.messages import markers
from marine_task_control.messages.navigation import CURRENT


class CurrentObserverParameters(ControllerParameters):
    """The parameters of current_observer."""

    gains: ObserverGains = ObserverGains()


class CurrentObserverNode(CraftComponent[CurrentObserverParameters]):
    """Estimates the current. It is silent while there is no velocity through the water."""

    schema = CurrentObserverParameters

    def __init__(self, parameters: CurrentObserverParameters) -> None:
        super().__init__(parameters)
        self._observer = CurrentObserver(parameters.gains)
        self._water = self.subscribe(self.water_topic)
        self._odom = self.trigger = self.subscribe_odometry()
        self._current = self.advertise(CURRENT)

    def configure(self) -> None:
        """Change the gains and keep the estimate."""
        self._observer.gains = self.parameters.gains

    def reset(self) -> None:
        """Take up the position afresh."""
        self._observer.restart()

    def step(self, period: float) -> None:
        """Update and publish the estimate."""
        state, water = self._odom.value, self._water.fresh(self.parameters.max_message_age)
        self.fault("water", None if water else "no water_velocity, so no estimate of the current")
        if state is None or water is None:
            self._observer.restart()
        else:
            self._current.publish(self._observer.update(state, water, period))

    def figures(self) -> dict[str, object]:
        """The size of the current."""
        return {"current (m/s)": self._observer.speed}

    def markers(self) -> Iterator[markers.Marker]:
        """An arrow of one ship length for each m/s of current."""
        if self._odom.value is not None:
            length, (north, east, down) = self.vehicle.length, self._observer.current
            drift = length * north, length * east, length * down
            yield markers.arrow(
                "current", self._odom.value.position, drift, length / 12, markers.BLUE
            )
