"""Runs one component, the same way on a node and offline."""

import math

from marine_task_control.components.component import AnyComponent, Component
from marine_task_control.components.ports import AnyInput
from marine_task_control.messages.markers import MARKERS
from marine_task_control.messages.status import DIAGNOSTICS, Level, Status
from marine_task_control.messages.topic import MessageError

_DROP_MEMORY = 5.0  # s for which a dropped message stays a fault


class Host:
    """Gives a component its time and its messages, and publishes its diagnostics and markers."""

    def __init__(self, name: str, component: AnyComponent) -> None:
        self.name = name
        self.component = component
        self.figures: dict[str, object] = {}
        self.diagnostics = component.advertise(DIAGNOSTICS, 0)
        draws = type(component).markers is not Component.markers
        self._markers = component.advertise(MARKERS, 0) if draws else None
        self._stepped = -math.inf
        self._next_report = -math.inf

    def set_time(self, now: float) -> None:
        """Move the clock. When it goes back, all that was measured before is forgotten."""
        moment = self.component.moment
        if now < moment.now:
            for port in self.component.inputs:
                if port.topic.delivery != "latched":
                    port.clear()
            self._stepped = self._next_report = -math.inf
            self.component.reset()
        moment.now = moment.stamp = now

    def receive(self, port: AnyInput, value: object, stamp: float | None) -> bool:
        """Check and deliver a message from outside a simulation. An unset stamp means now."""
        now, delivery = self.component.moment.now, port.topic.delivery
        if stamp is None or (stamp == 0.0 and delivery != "latched"):
            stamp = now
        age = now - stamp
        if delivery in ("stream", "sensor") and age > self.component.parameters.max_message_age:
            self.component.drop(port, f"its stamp is {age:.1f} s old")
            return False
        return self.deliver(port, value, stamp, now)

    def deliver(self, port: AnyInput, value: object, stamp: float, received: float) -> bool:
        """Hand a value to its port, and tell whether the component took it."""
        try:
            port.deliver(value, stamp, received)
        except MessageError as error:
            self.component.drop(port, str(error))
            return False
        return True

    def step(self, now: float, period: float) -> None:
        """One step of a simulation."""
        component = self.component
        component.moment.now = component.moment.stamp = now
        component.step(period)
        if component.faults_changed or now >= self._next_report:
            self._report()

    def step_on(self, stamp: float) -> None:
        """One step on a measurement of that time, with the period that the stamps give."""
        parameters, period = self.component.parameters, stamp - self._stepped
        if period == 0.0:
            return
        if not 0.0 < period <= max(parameters.max_message_age, 3 * parameters.period):
            self.component.reset()
            period = parameters.period
        self.component.moment.stamp = self._stepped = stamp
        self.component.step(period)

    def watch(self) -> None:
        """Between steps outside a simulation: notice silence, and keep reporting."""
        component, trigger = self.component, self.component.trigger
        component.watch()
        if trigger is not None:
            silent = trigger.age > max(3 * component.parameters.period, 0.5)
            component.fault("silent", f"waiting for {trigger.topic.name}" if silent else None)
        if component.faults_changed or component.moment.now >= self._next_report:
            self._report()

    def _report(self) -> None:
        component, now = self.component, self.component.moment.now
        for name, time in component.dropped_at.items():
            if abs(now - time) > _DROP_MEMORY:
                component.fault(f"dropped {name}", None)
        component.faults_changed = False
        faults = sorted(component.faults.values(), reverse=True)
        figures = {"mode": component.mode, **component.figures(), **self.figures}
        figures.update({f"dropped {name}": count for name, count in component.dropped.items()})
        for key, (level, text) in component.faults.items():
            figures[f"{level.name.lower()} {key}"] = text
        status = Status(
            self.name,
            faults[0][0] if faults else Level.OK,
            "; ".join(text for _, text in faults) or component.mode,
            {key: f"{v:.6g}" if isinstance(v, float) else str(v) for key, v in figures.items()},
        )
        self.diagnostics.publish((status,))
        if now >= self._next_report:
            self._next_report = now + component.parameters.report_period - 1e-6
            if self._markers is not None and (markers := tuple(component.markers())):
                self._markers.publish(markers)
