"""A node's turn in a simulation whose measurements can be late or missing."""

from collections.abc import Iterable

from marine_task_control.components.component import AnyComponent
from marine_task_control.components.host import Host
from marine_task_control.components.ports import AnyInput, AnyOutput

_START = 5.0  # s in which waiting for the first measurement is no fault

Arrival = tuple[AnyInput, object, float | None]
"""A port, a value for it and the value's stamp."""


def in_turn(component: AnyComponent) -> list[AnyOutput]:
    """The outputs that belong to a step. The rest are events, which take effect as they come."""
    names = {output.topic.name for output in component.outputs}
    return [o for o in component.outputs if o.per_step or f"{o.topic.name}/count" in names]


def take_turn(host: Host, arrivals: Iterable[Arrival], now: float, period: float) -> None:
    """As on a vehicle, it steps only if its trigger came, at that stamp, and notices silence.

    A node without a trigger, such as a plant, steps at ``now``.
    """
    component, trigger = host.component, host.component.trigger
    host.set_time(now)
    order = {port: (port is trigger, index) for index, port in enumerate(component.inputs)}
    triggered = False
    for port, value, stamp in sorted(arrivals, key=lambda arrival: order[arrival[0]]):
        if trigger is None:
            host.deliver(port, value, now if stamp is None else stamp, now)
        elif host.receive(port, value, stamp) and port is trigger:
            triggered = True
    if trigger is None:
        host.step(now, period)
        return
    if triggered:
        host.step_on(trigger.stamp)
        host.set_time(now)
    if trigger.value is None and now < _START:
        component.watch()
    else:
        host.watch()
