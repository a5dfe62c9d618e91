"""From a mission and the measured state to the velocities of vehicle and joints."""

import math
from collections.abc import Sequence

from marine_task_control.errors import InputError
from marine_task_control.estimation.seabed import Seabed
from marine_task_control.geometry.arrays import Array, Vector3
from marine_task_control.geometry.shapes import Shape
from marine_task_control.ik.coordination import Coordinator
from marine_task_control.ik.declarations import SolverSettings, build_task_lists
from marine_task_control.ik.task import Task, TaskList, each_task
from marine_task_control.ik.tasks.altitude import Altitude
from marine_task_control.ik.tasks.clearance import Clearance
from marine_task_control.ik.tasks.joints import Posture
from marine_task_control.ik.tasks.seabed import SeabedClearance
from marine_task_control.ik.tasks.vehicle import HoldVehicle
from marine_task_control.models.floating import base_pose
from marine_task_control.models.robot import Kinematics, Robot
from marine_task_control.models.state import Pose
from marine_task_control.models.vehicle import Vehicle
from marine_task_control.planning.mission.sequence import Phase, StepSequence
from marine_task_control.planning.mission.settings import MissionSettings, Step
from marine_task_control.planning.mission.stage import Stage, tool_placement
from marine_task_control.planning.tool_line import ToolLine

_STOP_TIME = 1.0  # s, the longest blend into holding


def planned_targets(step: Step) -> list[Array]:
    """The tool placements that a step plans ahead, if any."""
    if step.strongest_pose is None or step.tool is None:
        return []
    end = tool_placement(step.tool)
    if step.tool_start is None:
        return [end]
    return ToolLine(tool_placement(step.tool_start), end).poses(step.strongest_pose.poses)


class MissionController:
    """Serves the step that ``sequence`` has in force, or holds vehicle and joints.

    It holds before the start, in a pause, and while the action needs an altitude that is not
    known. The action's sets stay in force meanwhile. Building one checks every step and plans
    the strongest poses, so a mission that cannot be done is refused before it begins.
    """

    def __init__(
        self,
        settings: MissionSettings,
        robot: Robot,
        vehicle: Vehicle,
        solver: SolverSettings | None = None,
        obstacles: Sequence[Shape] = (),
        compensate: bool = True,
    ) -> None:
        self.settings, self.robot, self.seabed = settings, robot, Seabed()
        self.sequence, self.switch_time = StepSequence(settings), settings.switch_time
        actions = build_task_lists(settings.actions, place="actions")
        self._sets = self._survey(actions)
        tasks = {task: None for levels in actions.values() for task in each_task(levels)}
        self._declared = {t: t.obstacles for t in tasks if isinstance(t, Clearance)}
        self._known = tuple(obstacles)
        self.see(())
        self._floor: list[Task] = []
        if settings.seabed_clearance is not None:
            floor = SeabedClearance(lower=settings.seabed_clearance)
            floor.seabed, self._floor = self.seabed, [floor]
            floor.measure(Kinematics(robot))
        self.stages: list[Stage] = []
        place = "follower_joints"
        try:
            self.coordinator = Coordinator(robot, solver, settings.follower_joints, compensate)
            place = "tool"
            robot.frame_id(settings.tool)
            for place, step in settings.every_step.items():  # noqa: B007
                lists = actions[step.action], actions.get(step.follower, ())
                self.stages.append(Stage(step, robot, settings.tool, *lists))
                self._plan(self.stages[-1], vehicle)
        except InputError as error:
            place = ".".join(filter(None, (place, error.place)))
            raise type(error)(error.cause, place=place) from None
        self.tasks: list[Task] = []
        """Those being served."""
        self._scatter = 0.0  # m: of the raw positions about those that it is given
        self.blind = False
        self.halted = False
        """Set it to hold, with the step's time standing still."""
        self._begun, self._midway = 0, False
        self.recalled: Vector3 | None = None
        self._serving: tuple[Stage | None, int] | None = None

    def _survey(self, actions: dict[str, list[list[Task]]]) -> set[Task]:
        """Check each task against the robot, and find those that are sets."""
        state, sets = Kinematics(self.robot), set()
        for name, levels in actions.items():
            for task in each_task(levels):
                try:
                    floor, ceiling = task.bounds(state, len(task.measure(state).value))
                except InputError as error:
                    raise InputError(error.cause, place=f"actions.{name}: {task.name}") from None
                if isinstance(task, Altitude):
                    task.seabed = self.seabed
                if isinstance(task, Clearance) or (floor < ceiling).all():
                    sets.add(task)
        return sets

    def _plan(self, stage: Stage, vehicle: Vehicle) -> None:
        if (asked := stage.step.strongest_pose) and (targets := planned_targets(stage.step)):
            # The optimiser is slow to import, and most missions have no use for it.
            from marine_task_control.planning.pose.planner import PosePlanner

            tool = self.settings.tool
            planner = PosePlanner(self.robot, vehicle, asked, asked.planner, self._known, tool)
            stage.set_plan([pose.configuration for pose in planner.path(targets)])

    @property
    def stage(self) -> Stage | None:
        """That of the present step."""
        return self.stages[self.sequence.phase.number - 1] if self.sequence.step else None

    @property
    def serving(self) -> Stage | None:
        """The stage whose tasks the last step served, if it did not hold."""
        return self._serving[0] if self._serving else None

    def see(self, sensed: Sequence[Shape]) -> None:
        """Give the clearance tasks these obstacles, beside those known from the start."""
        for task, declared in self._declared.items():
            task.obstacles = [*declared, *((*self._known, *sensed) if task.settings.sensed else ())]

    def restore(self, phase: Phase) -> None:
        """Take up a phase that an earlier controller had reached, from where the robot is."""
        self.sequence.enter(phase)
        self._midway = True

    def recall(self, place: Vector3) -> None:
        """Pause, and hold the vehicle at a place (NED) until the mission goes on."""
        self.sequence.pause()
        self.recalled, self._serving = place, None

    def stop(self) -> None:
        """Note that the robot is not following commands. The next step starts from rest."""
        self.coordinator.reset()
        self.coordinator.switch([])
        self.seabed.reset()
        self._serving = None

    def jump(self) -> None:
        """Go on at the same velocity after a jump in position, and hold the new one."""
        self.coordinator.reset(self.coordinator.velocity)
        self.seabed.reset()
        self._serving = None

    def step(
        self,
        measured: Kinematics,
        base_velocity: Sequence[float],
        period: float,
        sounded: bool = True,
        configuration: Array | None = None,
    ) -> Array:
        """The robot's velocity. ``sounded`` is whether `seabed` is up to date.

        A ``configuration``, such as one with the joints' last command, is solved from in place of
        the measured one. Exit conditions are always judged on the measurement.
        """
        sequence, stage = self.sequence, self.stage
        known = sounded and not math.isnan(self.seabed.depth)
        if stage is not None and self._serving is not None and not self.halted:
            served = self._serving == (stage, sequence.entries)
            sequence.advance(served and stage.met(measured, period, self._scatter), period)
        stage = self.stage
        self.blind = stage is not None and stage.sounds and not known
        acting = None if sequence.phase.paused or self.blind or self.halted else stage
        if self._serving != (acting, sequence.entries):
            self._change(acting, measured)
        if acting is not None:
            acting.update(measured, period)
        solved = measured.configuration if configuration is None else configuration
        return self.coordinator.step(solved, base_velocity, period)

    def _change(self, stage: Stage | None, state: Kinematics) -> None:
        self._serving = stage, self.sequence.entries
        if stage is None:
            self._hold(state)
            return
        if self._begun == self.sequence.entries:
            stage.rest(state)
        else:
            stage.begin(state, self._midway)
        self._begun, self._midway, self.recalled = self.sequence.entries, False, None
        self.tasks = list(stage.named.values())
        follower: TaskList = [*self._floor, *stage.follower] if stage.follower else []
        self.coordinator.switch([*self._floor, *stage.tasks], follower, self.switch_time)

    def _hold(self, state: Kinematics) -> None:
        kept = [
            task for task in each_task(self.stage.tasks if self.stage else ()) if task in self._sets
        ]
        if math.isnan(self.seabed.depth):
            kept = [task for task in kept if not isinstance(task, Altitude)]
        station, joints = HoldVehicle(name="held_vehicle", gain=0.5), Posture(name="held_joints")
        here = base_pose(state.configuration)
        station.aim(Pose(self.recalled, (0.0, 0.0, here.attitude[2])) if self.recalled else here)
        joints.aim(state.configuration[7:])
        self.tasks = [*kept, station, joints]
        self.coordinator.switch([*self._floor, *self.tasks], (), min(self.switch_time, _STOP_TIME))
