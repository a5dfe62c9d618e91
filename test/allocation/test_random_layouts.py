"""Properties on seeded random layouts, judged by geometry and by HiGHS."""

import numpy as np
import pytest
from support.layouts import (
    assert_within_limits,
    largest_scale,
    random_command,
    random_layout,
    wrench_of,
)

from marine_task_control.allocation.layout import LayoutAllocator
from marine_task_control.models.state import Wrench

PERIOD = 0.2


def allocate(allocator, wrench, previous=None):
    actuators = allocator.actuators
    previous = previous or actuators.neutral
    command, achieved = allocator.allocate(Wrench(*map(float, wrench)), previous, PERIOD)
    assert_within_limits(actuators, command, previous, PERIOD)
    made = wrench_of(actuators, command)
    np.testing.assert_allclose(achieved, made, atol=1e-3, rtol=1e-6)
    return command, made


def indices(names):
    return [Wrench._fields.index(name) for name in names]


@pytest.mark.parametrize("azimuths", [0, 1, 2, 3, 4])
@pytest.mark.parametrize("awkward", [False, True])
@pytest.mark.parametrize("rates", [False, True])
def test_a_feasible_wrench_is_met(azimuths, awkward, rates):
    for seed in range(25):
        rng = np.random.default_rng([seed, azimuths, awkward, rates])
        actuators = random_layout(rng, azimuths, rates, awkward)
        allocator = LayoutAllocator(actuators)
        for _ in range(4):
            previous = random_command(rng, actuators) if rates else None
            wrench = wrench_of(actuators, random_command(rng, actuators, previous, PERIOD))
            _, made = allocate(allocator, wrench, previous)
            assert np.linalg.norm(made - wrench) <= 1e-6 * np.linalg.norm(wrench), seed


@pytest.mark.parametrize("azimuths", [0, 2, 3])
def test_an_impossible_wrench_keeps_its_direction_and_all_the_size_it_can(azimuths):
    for seed in range(20):
        rng = np.random.default_rng([seed, azimuths])
        allocator = LayoutAllocator(actuators := random_layout(rng, azimuths))
        axes, wrench = indices(allocator.controlled), rng.normal(size=6) * 10 ** rng.uniform(2, 5)
        _, made = allocate(allocator, wrench)
        scale = made[axes] @ wrench[axes] / (wrench[axes] @ wrench[axes])
        np.testing.assert_allclose(made[axes], scale * wrench[axes], atol=1e-4)
        assert scale == pytest.approx(largest_scale(actuators, wrench, axes), rel=2e-4, abs=1e-8), (
            seed
        )


@pytest.mark.parametrize("azimuths", [0, 3])
def test_axes_give_way_by_priority(azimuths):
    for seed in range(15):
        rng = np.random.default_rng([seed, azimuths, 7])
        actuators, held = random_layout(rng, azimuths), {}
        allocator = LayoutAllocator(actuators, ("surge", "yaw"), [["yaw"], ["surge"]])
        wrench = rng.normal(size=6) * 10 ** rng.uniform(1, 3.5)
        _, made = allocate(allocator, wrench)
        for axis in indices(["yaw", "surge"]):
            scale = largest_scale(actuators, wrench, [axis], held)
            if scale is not None:
                assert made[axis] == pytest.approx(scale * wrench[axis], rel=2e-3, abs=0.5), seed
            held[axis] = made[axis]


@pytest.mark.parametrize("azimuths", [0, 2, 3])
def test_limits_hold_on_the_way_to_a_steady_wrench_and_it_is_reached(azimuths):
    for seed in range(6):
        rng = np.random.default_rng([seed, azimuths, 11])
        allocator = LayoutAllocator(actuators := random_layout(rng, azimuths, "all", True))
        command = None
        for _ in range(12):
            command, _ = allocate(allocator, rng.normal(size=6) * 10 ** rng.uniform(0, 9), command)
        wrench = wrench_of(actuators, random_command(rng, actuators))
        for _ in range(150):
            command, made = allocate(allocator, wrench, command)
            if np.linalg.norm(made - wrench) <= 1e-6 * np.linalg.norm(wrench):
                break
        else:
            pytest.fail(f"layout {seed} never made the wrench")
