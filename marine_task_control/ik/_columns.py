"""The columns of the tables that Python fills and the kernels read."""

VALUE, DRIFT, FLOOR, CEILING, GAIN, LAST_RATE = range(6)
"""Of a task row. ``LAST_RATE`` is the rate that the last step gave it, or NaN."""

LEAST, MOST, SPEED, ACCELERATION, TURNS, POSITION, PREVIOUS, PRESCRIBED = range(8)
"""Of a joint or base axis. ``PRESCRIBED`` is NaN where the solver chooses."""

NUDGING, NUDGED_AT, SLOWED = range(3)
"""Of the first goal: the time left of a nudge, the error that began it, and the time held up."""
