"""Damaged files either give sound data or one line of InputError. Nothing else may come out."""

import json
import random
import re

import numpy as np
import pytest
from formats.route_files import FILES

from marine_task_control.errors import InputError
from marine_task_control.formats.documents import read_yaml
from marine_task_control.formats.routes import localise, read_route
from marine_task_control.formats.traffic import read_traffic

ROUNDS = 400
TOKENS = [
    *["", "0", "-1", "90", "-90", "180", "177", "20", "1e999", "1e300", "9" * 400, "NaN", "null"],
    *["true", "[]", "{}", "[[]]", '""', '"x"', '"\\ud800"', "°", "\n", "\0", ",", ";", '"', "<"],
    *["&a", "*a", "!!int", "!!set", "!!timestamp", "<<", "?", "\t", "#", "²", "N", "-"],
]
SHIP = {
    "static": {"name": "A", "pathType": "rtz", "dimensions": {"length": 50}},
    "initial": {"position": {"lat": 60, "lon": 10}, "sog": 5, "cog": 10, "navStatus": 0},
}
LEGS = [{"position": {"lat": 60 + n / 50, "lon": 10}, "leg": {"sog": 4}} for n in range(2)]
TRAFFIC = json.dumps({"ownShip": SHIP | {"waypoints": LEGS}, "targetShips": [SHIP]})
YAML = "base: &a {mass: 1e3, size: [1, 2.5]}\nboat:\n  <<: *a\n  name: 'x'\n  list:\n  - 1\n"


def damaged(text, rng):
    tokens = re.findall(r'"[\w ]*"|[-\w.]+|.', text, re.DOTALL)
    words = [index for index, token in enumerate(tokens) if re.search(r"\w", token)]
    for _ in range(rng.randint(1, 3)):
        index = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(tokens))
        tokens[index] = rng.choice(TOKENS) if rng.random() < 0.7 else tokens[rng.choice(words)]
    data = bytearray("".join(tokens).encode(rng.choice(["utf-8"] * 5 + ["utf-16"])))
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


def sail(route):
    local = localise(route)
    assert np.isfinite(local.points).all()
    assert np.isfinite(local.geofence).all()
    assert np.abs(local.points).max() <= local.frame.RANGE
    assert all(speed is None or 0 <= speed <= 200 for speed in local.speeds)
    assert all(text.isprintable() for text in (route.name, *local.warnings))


def sail_traffic(path):
    traffic = read_traffic(path)
    for route in (traffic.own, *(ship.route for ship in traffic.ships)):
        sail(route)


CASES = {kind: (text, lambda path: sail(read_route(path))) for kind, text in FILES.items()}
CASES |= {"traffic": (TRAFFIC, sail_traffic), "yaml": (YAML, read_yaml)}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", CASES)
def test_damaged_files(tmp_path, kind):
    text, read = CASES[kind]
    rng, path, refusals = random.Random(kind), tmp_path / "reef", []
    for _ in range(ROUNDS):
        path.write_bytes(damaged(text, rng))
        try:
            read(path)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < ROUNDS
    assert all(len(line) < 500 and line.isprintable() for line in refusals)
