"""Recorded bags, fed through the controllers again or drawn as they are."""

from marine_task_control.replay.comparison import Difference
from marine_task_control.replay.replaying import assert_replays, replay_bag
from marine_task_control.replay.result import ReplayResult

__all__ = ["Difference", "ReplayResult", "assert_replays", "replay_bag"]
