"""Plays a bag's inputs and /clock to real nodes, and waits for their answers.

So, unlike under ros2 bag play, a busy machine makes a replay slower, and not different.
"""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import cache, partial
from operator import itemgetter
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from marine_task_control.errors import RunError
from marine_task_control.messages._tf import TF, TF_STATIC, TF_TYPE
from marine_task_control.messages.journal import CALL, SET
from marine_task_control.messages.status import CLOCK
from marine_task_control.messages.topic import Context, Frames, resolve, seconds_of
from marine_task_control.nodes._tf import has_tf
from marine_task_control.nodes.process import Process, run_process
from marine_task_control.nodes.progress import report_progress
from marine_task_control.nodes.ros_parameters import RosParameters
from marine_task_control.nodes.wire import message_class, qos, to_message
from marine_task_control.parameters import REQUIRED, Parameters, setting
from marine_task_control.systems.rerun import Rerun, RerunRequest

_TICK = 0.02  # s between messages on /clock
_SETTLE = 1.0  # s for the nodes to find each other, and for their last answers
_ANSWER = 2.0  # s that a recorded command may take to come again
_START = 120.0  # s that the nodes may take to start
_LONGEST_SILENCE = 60.0  # s; a longer one is skipped


class PlayerParameters(Parameters):
    """The parameters of the player."""

    request: str = setting(REQUIRED, "", "A RerunRequest, as JSON.", live=False)


class _Player:
    def __init__(self, process: Process, rerun: Rerun) -> None:
        self._process, self._rerun, node = process, rerun, process.node
        self._now, self._wall = math.nan, 0.0
        self._told = self._told_at = -math.inf
        self._clock = node.create_publisher(message_class(CLOCK.ros_type), CLOCK.name, qos(10))
        self._publishers = {
            name: node.create_publisher(
                message_class(topic.ros_type), name, qos(2000, latched=topic.delivery == "latched")
            )
            for name, topic in rerun.inputs.items()
        }
        self._tf = {
            name: node.create_publisher(
                message_class(TF_TYPE), name, qos(200, latched=name == TF_STATIC)
            )
            for name in (TF, TF_STATIC)
            if rerun.bag.topics.get(name) == TF_TYPE and has_tf()
        }
        self._switches = {
            name: node.create_client(SetBool, resolve(gate.namespace, "enable"))
            for name, gate in rerun.gates.items()
        }
        self._errands = deque(sorted(self._read_errands(), key=itemgetter(0)))
        self._played: deque[float] = deque(maxlen=50)
        self._answered = {n: -math.inf for n in rerun.commands if rerun.outputs[n].frame}
        for name in self._answered:
            process.subscribe(
                name, rerun.outputs[name].ros_type, partial(self._hear, name), depth=10
            )

    def _read_errands(self) -> Iterator[tuple[float, Any, Any]]:
        """The time, client and request of each change of parameters and other call in a journal."""
        rerun, client = self._rerun, cache(self._process.node.create_client)
        namespaces = {node.full_name: node.namespace for node in rerun.graph.nodes}
        for _, _, message in rerun.bag.messages([rerun.journal]):
            node, _, entries = rerun.page(message.data)
            for when, *action in entries if node in namespaces else ():
                if action[:1] == [SET]:
                    values = [
                        Parameter(k, value=v).to_parameter_msg() for k, v in action[1].items()
                    ]
                    setter = client(SetParametersAtomically, f"{node}/set_parameters_atomically")
                    yield when, setter, SetParametersAtomically.Request(parameters=values)
                elif action[:1] == [CALL] and action[1] != "enable":
                    kind = SetBool if action[2] else Trigger
                    request = SetBool.Request(data=action[2][0]) if action[2] else Trigger.Request()
                    yield when, client(kind, resolve(namespaces[node], action[1])), request

    def _call(self, client: Any, request: Any) -> None:
        if not self._wait(client.service_is_ready, _START):
            raise RunError(f"nobody serves {client.srv_name}")
        self._wait(client.call_async(request).done, _START)

    def _hear(self, name: str, message: Any) -> None:
        self._answered[name] = seconds_of(message.header.stamp)

    def _wait(self, done: Callable[[], bool], patience: float) -> bool:
        end = time.monotonic() + patience
        while not done():
            if not self._process.running:
                raise RunError("stopped before the end of the bag")
            if (left := end - time.monotonic()) <= 0:
                return False
            self._process.spin_once(min(left, 0.005))
            self._process.serve(0.0)
            if time.monotonic() - self._told_at > 0.05 and not math.isnan(self._now):
                self._tell_time()
        return True

    def _is_heard(self) -> bool:
        """Whether each node, and the recorder, listens."""
        rerun = self._rerun
        return (
            self._clock.get_subscription_count() > len(rerun.graph.nodes)
            and all(client.service_is_ready() for client in self._switches.values())
            and all(
                publisher.get_subscription_count() > len(rerun.wiring[name].subscribers)
                for name, publisher in self._publishers.items()
            )
        )

    def _tick(self, now: float, pause: float) -> None:
        self._wait(lambda: False, self._wall + pause - time.monotonic())
        self._now, self._wall = now, time.monotonic()
        self._tell_time()

    def _tell_time(self) -> None:
        """While it waits, the time creeps on: a clock that stands still shuts the gate."""
        now = self._told = max(self._now, self._told + 1e-6)
        self._told_at, fields = time.monotonic(), CLOCK.to_fields(now, Context(now, Frames()))
        self._clock.publish(to_message(CLOCK.ros_type, fields))

    def _advance(self, time: float) -> None:
        for _ in range(round(_SETTLE / _TICK)) if math.isnan(self._now) else ():
            self._tick(time, _TICK)
        while _TICK < time - self._now < _LONGEST_SILENCE:
            self._tick(self._now + _TICK, _TICK)
        if time != self._now:
            self._tick(time, min(time - self._now, _TICK))

    def run(self) -> None:
        rerun = self._rerun
        if not self._wait(self._is_heard, _START):
            raise RunError("the nodes did not start")
        names = [*rerun.inputs, *rerun.gates, *self._answered, *self._tf]
        for name, now, data in rerun.timeline(names):
            if (message := rerun.bag.decode(name, data)) is None:
                continue
            stamp = seconds_of(message.header.stamp) if hasattr(message, "header") else now
            self._advance(now)
            while self._errands and self._errands[0][0] <= now:
                self._call(*self._errands.popleft()[1:])
            if name in self._publishers:
                self._publishers[name].publish(bytes(data))
                self._played += [stamp] * (name in rerun.triggers)
            elif name in self._tf:
                self._tf[name].publish(bytes(data))
            elif name in self._switches:
                self._call(self._switches[name], SetBool.Request(data=bool(message.data)))
            elif stamp in self._played:
                report_progress(now)
                if not self._wait(partial(self._has_answered, name, stamp), _ANSWER):
                    self._played.clear()
        self._wait(lambda: False, _SETTLE)

    def _has_answered(self, name: str, stamp: float) -> bool:
        return self._answered[name] >= stamp - 1e-6


def _play(process: Process) -> None:
    request = RosParameters(process.node, PlayerParameters).value.request
    _Player(process, Rerun(RerunRequest.model_validate_json(request))).run()


if __name__ == "__main__":
    sys.exit(run_process("player", _play))
