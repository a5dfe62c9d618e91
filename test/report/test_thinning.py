import numpy as np

from marine_task_control.report.thinning import keep_peaks, keep_shape


def test_peaks_gaps_and_ends_are_kept():
    values = np.random.default_rng(0).normal(size=100_003)
    values[[17, 50_001, 70_000]] = 40, -30, np.nan
    kept = keep_peaks(values, 1000)
    assert {0, 17, 50_001, 70_000, 100_002} <= set(kept)
    assert len(kept) <= 1003


def test_a_survey_keeps_its_corners_and_a_brief_excursion():
    time = np.arange(100_000.0)
    points = np.column_stack([np.abs(time % 1994 - 997), time // 997, np.zeros(len(time))])
    points[31_415, 2] = 3.0
    kept = keep_shape(time, points, 1000)
    drawn = np.column_stack([np.interp(time, time[kept], column[kept]) for column in points.T])
    assert len(kept) <= 1000
    assert np.abs(drawn - points).max() < 0.01
