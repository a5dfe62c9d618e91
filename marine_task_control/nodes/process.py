"""The life of one node's process: start, the wait for messages, and a clean end on a signal."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from marine_task_control._signals import ending_signals, suspending_signals
from marine_task_control.errors import InputError, RunError
from marine_task_control.nodes.transport import udp_settings
from marine_task_control.nodes.wire import message_class, qos

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Process:
    """A node and its loop.

    rclpy's executor rebuilds its wait set for each message and takes one at a time, which costs
    more than a control step. So subscriptions have a wait set of their own, and each wake-up
    takes all that has come, in the order of subscribing. The executor serves the rest.
    """

    def __init__(self, node: Node) -> None:
        self.node = node
        self.running = True
        self.after_messages: list[Callable[[], None]] = []
        self._taken: dict[str, int] = {}
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._served = 0.0
        self._subscriptions: list[Any] = []
        self._wait_set: Any = None
        self._handles = ExitStack()
        self._suspending = False
        for number in ending_signals():
            signal.signal(number, self._halt)

    def _halt(self, *_: object) -> None:
        self.running = False

    def defer_suspension(self) -> None:
        """From now on, Ctrl-Z waits for `suspend_if_asked`."""
        for number in suspending_signals():
            signal.signal(number, lambda *_: setattr(self, "_suspending", True))
        if hasattr(signal, "SIGTTOU"):  # A log line from the background must not suspend it.
            signal.signal(signal.SIGTTOU, signal.SIG_IGN)

    def suspend_if_asked(self, first: Callable[[], None]) -> None:
        """Obey Ctrl-Z, after ``first``."""
        if self._suspending:
            self._suspending = False
            first()
            signal.raise_signal(signal.SIGSTOP)

    def subscribe(
        self,
        name: str,
        ros_type: str,
        callback: Callable[[Any], None],
        *,
        depth: int,
        latched: bool = False,
        best_effort: bool = False,
        raw: bool = False,
        lenient: bool = False,
    ) -> None:
        """Subscribe. A latched topic is also taken from publishers that do not latch it.

        A ``lenient`` subscription is reliable, and adds a best-effort one if a publisher needs it.
        """
        kind, events, self._wait_set = message_class(ros_type), None, None
        if lenient and not best_effort:

            @cache
            def add_best_effort() -> None:
                self.subscribe(name, ros_type, callback, depth=depth, best_effort=True, raw=raw)

            events = SubscriptionEventCallbacks(incompatible_qos=lambda _: add_best_effort())
        profile = qos(depth, best_effort=best_effort)
        self.node.create_subscription(
            kind, name, callback, profile, raw=raw, event_callbacks=events
        )
        if latched:
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.node.create_subscription(
                kind, name, callback, qos(depth, latched=True), raw=raw, event_callbacks=quiet
            )

    def spin_once(self, timeout: float) -> None:
        """Wait up to ``timeout`` seconds for messages, and call back for all that have come."""
        if self._wait_set is None:
            self._subscriptions = list(self.node.subscriptions)
            for subscription in self._subscriptions:
                self._handles.enter_context(subscription.handle)
            size, context = len(self._subscriptions), self.node.context.handle
            self._wait_set = rclpy_implementation.WaitSet(size, 0, 0, 0, 0, 0, context)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in self._subscriptions:
            wait_set.add_subscription(subscription.handle)
        if self._subscriptions:
            wait_set.wait(max(0, int(timeout * 1e9)))
        else:  # rcl refuses to wait on nothing.
            time.sleep(max(0.0, timeout))
        ready = self._subscriptions and wait_set.get_ready_entities("subscription")
        for subscription in self._subscriptions if ready else ():
            handle = subscription.handle
            if handle.pointer in ready:
                while taken := handle.take_message(subscription.msg_type, subscription.raw):
                    self._taken = taken[1]
                    subscription.callback(taken[0])
        for action in self.after_messages:
            action()

    @property
    def arrival(self) -> float:
        """The wall time (s) at which the message now being handled came; 0 if it is unknown."""
        return self._taken.get("received_timestamp", 0) / 1e9

    def serve(self, interval: float = 0.05) -> None:
        """Answer a service or parameter request, at most once in ``interval`` seconds."""
        if (now := time.monotonic()) - self._served >= interval:
            self._served = now
            self._executor.spin_once(timeout_sec=0.0)

    def close(self) -> None:
        """Release the node."""
        for number in ending_signals():  # ros2 launch sends its own after the terminal's.
            signal.signal(number, signal.SIG_IGN)
        self._wait_set = None
        self._handles.close()
        self._executor.shutdown()
        self.node.destroy_node()


def run_process(name: str, body: Callable[[Process], None]) -> int:
    """Run ``body`` in a node with this default name, and give the exit status."""
    os.environ.update(udp_settings(os.environ))
    rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
    process = Process(Node(name))
    try:
        body(process)
    except (InputError, RunError) as error:
        print(f"{process.node.get_name()}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        process.close()
        rclpy.try_shutdown()
    return 0
