"""A small client with which a script commands a running system."""

import math
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from marine_task_control.errors import InputError, RunError
from marine_task_control.geometry.frames import quaternion_from_attitude, swap_world
from marine_task_control.messages.estimates import ORIGIN
from marine_task_control.messages.fields import xyz, xyzw
from marine_task_control.messages.goals import CANCEL, PAUSE, RESUME, GoalStatus
from marine_task_control.messages.motion import VEHICLE_GOAL
from marine_task_control.messages.navigation import PATH, PATH_SPEEDS
from marine_task_control.messages.topic import Context, Frames, Topic
from marine_task_control.nodes.transport import udp_settings

if TYPE_CHECKING:
    from marine_task_control.nodes._goal_link import Ticket

Origin = tuple[float, float] | Literal["first waypoint"]


class Client:
    """Commands the vehicle or arm in a ``namespace``, one goal at a time.

    Positions are metres in ROS axes, in the fixed frame unless a ``frame`` is named. A node that
    does not answer within ``timeout`` seconds, or refuses a command, raises `RunError`. An
    exception that leaves the ``with`` block, such as Ctrl-C, cancels the goal.
    """

    def __init__(self, namespace: str = "", timeout: float = 20.0) -> None:
        import rclpy  # Only a client that is made needs ROS.
        from rclpy.executors import SingleThreadedExecutor

        from marine_task_control.nodes._goal_link import GoalLink
        from marine_task_control.nodes.wire import message_class, qos

        os.environ.update(udp_settings(os.environ))
        self._timeout, self._context = timeout, rclpy.Context()
        rclpy.init(context=self._context)
        name = f"client_{os.getpid()}_{id(self):x}"
        self._node = rclpy.create_node(name, namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._link = GoalLink(self._node, timeout)
        self._ticket: Ticket | None = None
        self._services: dict[str, Any] = {}
        self._origins: list[Any] = []
        kind, latched = message_class(ORIGIN.ros_type), qos(1, latched=True)
        self._node.create_subscription(kind, ORIGIN.name, self._origins.append, latched)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is not None and self._ticket is not None and not self._ticket.status.reached:
            with suppress(RunError):
                self.cancel()
        self.close()

    def close(self) -> None:
        """End the client's node. A goal that is under way goes on."""
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def enable(self, enabled: bool = True) -> None:
        """Open the safety gate, or shut it."""
        self._call("enable", enabled)

    def sail(
        self,
        route: str | os.PathLike[str] | Sequence[Sequence[float]],
        speed: float = 0.0,
        *,
        frame: str = "",
        origin: Origin | None = None,
    ) -> None:
        """Send a route file, or points as (x, y) or (x, y, z).

        ``speed`` (m/s) is for legs that have none. A file needs the latitude and longitude of the
        frame's ``origin``, unless gnss_adapter publishes it.
        """
        if isinstance(route, str | os.PathLike):
            points, speeds = self._read(os.fspath(route), origin)
        else:
            points = [swap_world(_numbers((*each, 0.0)[:3], 3, "route")) for each in route]
            speeds = [0.0] * len(points)
        if not points or not 0.0 <= speed < math.inf:
            raise InputError(
                "needs a point or more, and a speed that is not negative", place="route"
            )
        legs = tuple(each or speed for each in speeds)
        self._send(frame, (PATH_SPEEDS, legs), (PATH, tuple(points)))

    def go_to(
        self, x: float, y: float, z: float = 0.0, yaw_deg: float = 0.0, *, frame: str = ""
    ) -> None:
        """Send the vehicle to a place. Only the autopilot's pose mode heeds the yaw."""
        (yaw,) = _numbers((math.radians(yaw_deg),), 1, "yaw_deg")
        self._send_pose("", (x, y, z), quaternion_from_attitude((0.0, 0.0, yaw)), frame)

    def move_tool(
        self,
        position: Sequence[float],
        quaternion: Sequence[float],
        *,
        frame: str = "",
        tool: str = "",
    ) -> None:
        """Send the tool, or a second ``tool``, to a position and an orientation (x, y, z, w)."""
        self._send_pose(tool and f"{tool}/", position, quaternion, frame)

    def start_mission(self) -> None:
        """Begin the mission of a vehicle with arms."""
        self._connect()
        ticket = self._link.expect_mission()
        try:
            self._call("mission/start")
        except RunError as error:
            ticket.end("refused", str(error))
            raise
        self._follow(ticket)

    def pause(self) -> None:
        """Stop where it is, and keep the goal."""
        self._call(PAUSE)

    def resume(self) -> None:
        """Go on after a pause."""
        self._call(RESUME)

    def cancel(self) -> None:
        """Give up the goal."""
        self._call(CANCEL)

    def wait(
        self, progress: Callable[[GoalStatus], object] | None = None, timeout: float = math.inf
    ) -> GoalStatus:
        """The last goal's status once it is done, or after ``timeout`` seconds.

        ``progress``, such as ``print``, gets each status until then.
        """
        if (ticket := self._ticket) is None:
            raise RunError("no goal has been sent")
        end, told = time.monotonic() + timeout, None
        while self._until(lambda: ticket.status is not told, end):
            if (told := ticket.status).done or time.monotonic() > end:
                break
            if progress is not None:
                progress(told)
        return ticket.status

    def _read(self, file: str, origin: Origin | None) -> tuple[list[Any], list[float]]:
        from marine_task_control.formats.routes import localise, read_route
        from marine_task_control.geometry.geodesy import LocalFrame

        route = read_route(file)
        if origin is None:
            self._connect()
            self._until(lambda: self._origins, time.monotonic() + 2.0)
            if self._node.count_publishers(ORIGIN.name):
                self._expect(lambda: self._origins, "gnss_adapter has no fix, and so no origin,")
            if not self._origins:
                cause = "no node publishes origin: give origin=(latitude, longitude), or "
                raise InputError(cause + '"first waypoint" if the frame begins there', file=file)
            origin = ORIGIN.decode(self._origins[-1])
        frame = None if origin == "first waypoint" else LocalFrame(*_numbers(origin, 2, "origin"))
        local = localise(route, frame)
        areas = ("its fence and areas to keep out of are NOT enforced",)
        for warning in (*local.warnings, *areas * bool(local.geofence or local.keep_out)):
            self._node.get_logger().warning(f"{file}: {warning}")
        return list(map(tuple, local.points.tolist())), [speed or 0.0 for speed in local.speeds]

    def _send_pose(
        self, prefix: str, position: Sequence[float], quaternion: Sequence[float], frame: str
    ) -> None:
        pose = {"position": xyz(_numbers(position, 3, "position"))}
        pose["orientation"] = xyzw(_numbers(quaternion, 4, "quaternion"))
        self._connect()
        if any(each.name == "mission" and not each.done for each in self._link.statuses or ()):
            # A mission would aim its present step there, and report no result of its own.
            raise RunError("a mission is under way: wait for it, or cancel it")
        name = prefix + VEHICLE_GOAL.name
        topic: Topic[Any] = Topic(
            name, VEHICLE_GOAL.ros_type, "", lambda *_: {"pose": pose}, str, "fixed"
        )
        self._send(frame, (topic, None))

    def _send(self, frame: str, *values: tuple[Topic[Any], Any]) -> None:
        from marine_task_control.nodes.wire import to_message

        self._connect()
        name, publisher = values[-1][0].name, self._link.publisher(values[-1][0])
        self._expect(publisher.get_subscription_count, f"no node subscribes to {name}")
        context = Context(0.0, Frames(frame))
        parcel = ((t, to_message(t.ros_type, t.to_fields(value, context))) for t, value in values)
        self._follow(self._link.send(*parcel))

    def _follow(self, ticket: "Ticket") -> None:
        self._ticket = ticket
        self._until(lambda: ticket.taken or ticket.status.done, math.inf)

    def _connect(self) -> None:
        self._expect(lambda: self._link.statuses is not None, "no node publishes goal_status")
        for _ in range(100):  # Take in what has come since the last call.
            self._executor.spin_once(timeout_sec=0.0)

    def _call(self, name: str, *flag: bool) -> None:
        from std_srvs.srv import SetBool, Trigger

        if name not in self._services:
            self._services[name] = self._node.create_client(SetBool if flag else Trigger, name)
        service = self._services[name]
        self._expect(service.service_is_ready, f"no node serves {name}")
        future = service.call_async(SetBool.Request(data=flag[0]) if flag else Trigger.Request())
        self._expect(future.done, f"no answer from {name}")
        if not future.result().success:
            raise RunError(f"{name}: {future.result().message}")

    def _expect(self, condition: Callable[[], object], failure: str) -> None:
        if not self._until(condition, time.monotonic() + self._timeout):
            raise RunError(f"{failure} in {self._node.get_namespace()} after {self._timeout:g} s")

    def _until(self, condition: Callable[[], object], end: float) -> bool:
        while not condition():
            if time.monotonic() > end:
                return False
            self._executor.spin_once(timeout_sec=0.05)
            self._link.poll()
        return True


def _numbers(values: Any, count: int, place: str) -> Any:
    with suppress(TypeError, ValueError):
        if len(numbers := tuple(map(float, values))) == count and all(map(math.isfinite, numbers)):
            return numbers
    raise InputError(f"needs {count} finite numbers, not {values!r}", place=place)
