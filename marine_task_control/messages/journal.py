"""What a bag holds for the sake of a replay: how the run was made, and what each node did."""

from dataclasses import replace

from marine_task_control.messages.topic import Topic

JOURNAL_VERSION = 1
CLOCK_STATE, FRAME = "clock", "frame"
TAKE, STEP, CALL, SET, START, STOP = "take", "step", "call", "set", "start", "stop"
"""A journal's entry is a time alone, at which the node watched for silence, or one of:

- ``[time, "take", input, stamp]``: it took the message of that stamp on its nth input. Where a
  bag may lack that message, or could not tell it from others, its CDR follows in base 64.
- ``[time, "step", stamp]``, ``[time, "start", offset, stalled]`` and ``[time, "stop"]``.
- ``[time, "clock", offset, stalled]``: its clock was set or stood still; see `Moment`. The first
  release wrote none of these, and nothing after "start".
- ``[time, "frame", parent, child, stamp, pose, life]``: a transform from /tf, before its first use.
- ``[time, "call", service, arguments]`` and ``[time, "set", {parameter: value}]``.
"""

RUN_DESCRIPTION: Topic[str] = Topic(
    "run/description",
    "std_msgs/msg/String",
    "In a bag only: the scenario and the options of the run, as JSON.",
    lambda text, _: {"data": text},
    lambda message: str(message.data),
    None,
    "latched",
)
JOURNAL = replace(
    RUN_DESCRIPTION,
    name="run/journal",
    meaning="While a live run is recorded: what a node took and when it stepped, as JSON.",
    delivery="event",
)
