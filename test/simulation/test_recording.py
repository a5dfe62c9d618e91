import pytest

from marine_task_control.messages.navigation import CURRENT
from marine_task_control.simulation.recording import Recording


@pytest.mark.parametrize("count", [1, 5000, 12_345])
def test_a_long_recording_gives_back_what_was_added(count):
    recording, values = Recording([CURRENT]), [(n / 3, 0.0, 0.0) for n in range(count)]
    for stamp, value in enumerate(values):
        recording.add("/current", stamp, value)
    stamps, view = recording.stream(CURRENT)
    assert stamps.tolist() == list(range(count))
    assert recording.read(CURRENT)[1] == [view[n] for n in range(len(view))] == values
    assert (view[-1], view[::4000]) == (values[-1], values[::4000])
