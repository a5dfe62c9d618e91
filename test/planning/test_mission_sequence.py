import pytest

from marine_task_control.planning.mission.sequence import StepSequence
from marine_task_control.planning.mission.settings import MissionSettings


def started(first=(), **keys):
    steps = [{"action": "a", "name": "first", **dict(first)}, {"action": "a", "dwell": 1}]
    sequence = StepSequence(MissionSettings(actions={"a": []}, steps=steps, **keys))
    assert sequence.start() == (True, "running 1/2: first")
    return sequence


def after(sequence, *met):
    for each in met:
        sequence.advance(each, 1.0)
    return str(sequence)


def test_a_condition_must_hold_for_the_dwell_without_a_break():
    sequence = started({"until": {"pose": 0.1}, "dwell": 3})
    assert after(sequence, True, True, False, True, True) == "running 1/2: first"
    assert after(sequence, True) == "running 2/2: a"
    assert after(sequence, True) == "complete"


def test_a_step_without_an_end_lasts_until_skipped():
    sequence = started()
    assert after(sequence, *[True] * 9) == "running 1/2: first"
    assert sequence.skip() == (True, "running 2/2: a")
    assert sequence.skip() == (True, "paused, complete")
    assert not sequence.skip()[0]


@pytest.mark.parametrize(
    ("on_timeout", "keys", "expected"),
    [
        ("next", {}, "running 2/2: a"),
        ("abort", {}, "aborted"),
        ("abort", {"abort": {"action": "a", "name": "climb"}}, "aborting: climb"),
    ],
)
def test_what_follows_a_time_out(on_timeout, keys, expected):
    sequence = started({"timeout": 2, "on_timeout": on_timeout}, **keys)
    assert after(sequence, False) == "running 1/2: first"
    assert after(sequence, False) == expected
    assert sequence.phase.cause == "first timed out"


def test_a_pause_stops_the_clock_and_an_abort_ends_the_pause():
    sequence = started({"timeout": 2}, abort={"action": "a", "timeout": 1})
    assert not sequence.resume()[0]
    sequence.pause()
    assert after(sequence, *[False] * 5) == "paused, running 1/2: first"
    assert sequence.abort() == (True, "aborting: a")
    assert after(sequence, False) == "aborted"
    assert sequence.start()[0]
