import math
import os
import random
import socket
import sys
import time
from functools import reduce
from operator import xor

import pytest
from pyais.encode import encode_dict
from pymap3d import vincenty

from marine_task_control.avoidance.method import ShipStatus
from marine_task_control.components.craft.ais import AisNode
from marine_task_control.components.graph import NodeSpec
from marine_task_control.errors import InputError
from marine_task_control.geometry.geodesy import KNOT, LocalFrame
from marine_task_control.messages.navigation import TARGETS
from marine_task_control.models.state import VehicleState

FRAME = LocalFrame(60.0, 10.0)
ORIGIN = {"origin_latitude": 60.0, "origin_longitude": 10.0}
SHIP = "257000001"


def checked(body):
    return f"!{body}*{reduce(xor, body.encode(), 0):02X}"


def sentences(tag="AIVDM", **fields):
    lines = encode_dict({"mmsi": int(SHIP), **fields})
    return "\n".join(checked(tag + line[6:-3]) for line in lines)


def report(north=1000, east=0, **fields):
    latitude, longitude = FRAME.to_geodetic(north, east)
    defaults = {"type": 1, "lat": latitude, "lon": longitude, "heading": 511}
    return sentences(**defaults | {"speed": 10, "course": 90} | fields)


class Station:
    """The component, stepped once a second."""

    def __init__(self, **parameters):
        self.host, self.time = NodeSpec.of("ais", AisNode, ORIGIN | parameters).host(), 0
        self.node, self.ships, self.hulls, self.own = self.host.component, {}, {}, None
        self.node.outputs[1].sinks.append(lambda hulls, *_: self.hulls.update(hulls))
        self.node.outputs[0].sinks.append(lambda ship, *_: self.ships.update({ship.name: ship}))

    def after(self, seconds):
        for _ in range(seconds):
            self.time += 1
            self.ships = {}
            if self.own:
                self.node.inputs[0].deliver(self.own, self.time, self.time)
            self.host.step(self.time, 1.0)
        return self.ships

    def until(self, condition):
        end = time.monotonic() + 20
        while not condition(self.after(1)):
            assert time.monotonic() < end
            time.sleep(0.01)


@pytest.fixture
def play(tmp_path):
    def play(*lines, **parameters):
        (tmp_path / "log").write_text("\r\n".join(lines))
        return Station(file=str(tmp_path / "log"), file_rate=1000, **parameters)

    return play


def at(seconds, line):
    return f"\\s:1,c:{1_700_000_000 + seconds}*00\\{line}"


@pytest.mark.parametrize("kind", [1, 3, 18, 19])
def test_a_ship_is_dead_reckoned_and_then_forgotten(play, kind):
    station = play(report(type=kind))
    assert station.after(1)[SHIP].position == pytest.approx((1000, 0, 0), abs=0.2)
    assert station.after(180)[SHIP].position == pytest.approx((1000, 1800 * KNOT, 0), abs=0.2)
    assert SHIP in station.after(420)
    assert station.after(1) == {}
    assert "no AIS sentence for 601 s" in station.node.faults["silence"]


def test_a_true_course_is_turned_into_the_frame(play):
    station = play(report(0, 100_000, course=0), max_range=2e5)
    ahead = vincenty.vreckon(*FRAME.to_geodetic(0, 100_000), 1800 * KNOT, 0)
    assert station.after(181)[SHIP].position[:2] == pytest.approx(FRAME.to_local(*ahead), abs=0.5)


def test_values_that_are_not_available(play):
    station = play(
        at(0, report(course=360, heading=180)),
        at(20, report(lat=91, lon=181)),
        at(40, report(0, 0, speed=102.3, mmsi=2)),
        at(41, report(9, 0, speed=102.3, mmsi=2)),
        at(60, report(60, 80, speed=102.3, course=360, mmsi=2)),
    )
    assert station.after(31)[SHIP].position == pytest.approx((1000 - 300 * KNOT, 0, 0), abs=0.2)
    assert station.after(15)["000000002"].velocity == (0, 0, 0)
    assert station.after(15)["000000002"].velocity == pytest.approx((3, 4, 0), abs=0.02)


def test_a_coarse_report_does_not_spoil_a_fine_one(play):
    ships = play(report(), report(1400, type=27), report(5000, type=27, mmsi=2)).after(1)
    assert ships[SHIP].position[0] == pytest.approx(1000, abs=0.2)
    assert ships["000000002"].position[0] == pytest.approx(5000, abs=100)


def test_the_position_is_the_middle_of_the_hull(play):
    hull = sentences(type=5, to_bow=250, to_stern=50, to_port=10, to_starboard=30)
    ships = play(hull, report(heading=90)).after(1)
    assert ships[SHIP].position == pytest.approx((990, 100, 0), abs=0.2)


def test_her_size_and_status_are_published_and_a_moored_ship_stays_put(play):
    hull = sentences(type=5, to_bow=0, to_stern=90, to_port=0, to_starboard=15)
    station = play(hull, report(heading=30, speed=0.3, status=5))
    ship = station.after(170)[SHIP]
    assert station.hulls == {SHIP: (90, 15, ShipStatus.MOORED)}
    assert (*ship.position, ship.heading) == pytest.approx((1000, 0, 0, math.pi / 6), abs=0.2)


def test_the_doubt_grows_with_a_report_s_age(play):
    station = play(report())
    assert station.after(5)[SHIP].uncertainty == 0
    assert station.after(106)[SHIP].uncertainty == pytest.approx(100 * KNOT)


def ttm(number, distance, bearing, motion="10,90,T", unit="N", status="T"):
    return "$" + checked(f"RATTM,{number},{distance},{bearing},{motion},,,{unit},,{status},")[1:]


def tll(number, north, east):
    (a, b), (c, d) = (divmod(60 * angle, 60) for angle in FRAME.to_geodetic(north, east))
    return "$" + checked(f"RATLL,{number},{a:02.0f}{b:07.4f},N,{c:03.0f}{d:07.4f},E,,,T,")[1:]


def test_radar_targets_by_range_and_bearing(play):
    lines = ttm(1, 1, "90,T"), ttm(2, 2, "90,R", "36,0,T", "K"), ttm(3, 1, "0,T", "9,9,R")
    wrong = ttm(4, 1, "0,T").replace(",1,", ",2,"), ttm(5, "nan", "0,T"), ttm(6, 1, "0,T")[:14]
    station = play(at(0, lines[0]), *lines[1:], *wrong, at(5, ttm(1, 1, "90,T", status="L")))
    station.own = VehicleState((100.0, 0.0, 0.0), (0.0, 0.0, math.pi / 2))
    ships = station.after(1)
    assert {name: (*ship.position[:2], *ship.velocity[:2]) for name, ship in ships.items()} == {
        "radar 01": pytest.approx((100, 1852, 0, 10 * KNOT), abs=0.01),
        "radar 02": pytest.approx((-1900, 0, 10, 0), abs=0.01),
        "radar 03": pytest.approx((1952, 0, 0, 0), abs=0.01),
    }
    assert station.node.figures()["bad sentences"] == 3
    assert list(station.after(10)) == ["radar 03", "radar 02"]
    assert (station.after(60), station.node.faults) == ({}, {})


def test_a_range_without_odom_is_an_error(play):
    station = play(ttm(1, 1, "90,T"))
    assert (station.after(1), list(station.node.faults)) == ({}, ["odom"])


def test_a_radar_s_positions_give_a_velocity(play):
    ship = play(*(at(t, tll(7, 500 + 3 * t, 4 * t)) for t in range(0, 30, 3))).after(30)["radar 07"]
    assert ship.velocity == pytest.approx((3, 4, 0), abs=0.15)


def test_radar_is_merged_with_ais_and_takes_over_when_that_is_stale(play):
    lines = [at(0, report())]
    for second in range(0, 100, 3):
        echoes = (1, 1020), (2, 1050), (3, 1500)
        lines += [at(second, tll(n, north, 10 * KNOT * second)) for n, north in echoes]
    station = play(*lines)
    ships = station.after(30)
    assert {name: round(ship.position[0]) for name, ship in ships.items()} == {
        SHIP: 1000,
        "radar 02": 1050,
        "radar 03": 1500,
    }
    assert station.after(60)[SHIP].position[0] == pytest.approx(1020, abs=1)


def test_a_radar_on_a_port_of_its_own(play, tmp_path):
    radar, port = os.openpty()
    station = play(report(), radar_serial_port=os.ttyname(port))
    station.after(1)
    os.write(radar, tll(1, -500, 0).encode())
    station.until(lambda ships: set(ships) == {SHIP, "radar 01"})
    os.close(radar)
    os.close(port)
    station.until(lambda _: "radar" in station.node.faults)


def test_the_own_ship_and_far_ships_are_left_out(play):
    lines = report(mmsi=1), report(mmsi=1, tag="AIVDO"), report(mmsi=2), report(50_000, mmsi=3)
    antipode, aircraft = report(lat=-60, lon=-170, mmsi=4), report(type=9, mmsi=5)
    assert list(play(*lines, antipode, aircraft, report(), own_mmsi=2).after(1)) == [SHIP]
    elsewhere = play(antipode)
    assert (elsewhere.after(1), list(elsewhere.node.faults)) == ({}, ["origin"])
    crowded = play(report(2000, mmsi=7), report(), max_targets=1)
    assert (list(crowded.after(1)), list(crowded.node.faults)) == ([SHIP], ["crowd"])


def test_bad_sentences_are_counted(play):
    good = report(mmsi=9)
    bad = [
        good.replace(good[20], "0" if good[20] != "0" else "1"),
        good[:30],
        checked("AIVDM,1,1,,B,,0"),
        checked(good[1:33] + ",0"),
        sentences(type=5).split()[1],
        "ÿ noise",
    ]
    station = play("# comment", "", "$GPHDT,10.0,T*04", *bad, report())
    assert list(station.after(1)) == [SHIP]
    assert station.node.figures() == {
        "ships": 1,
        "published": 1,
        "sentences": 1,
        "bad sentences": 6,
    }


def test_damaged_sentences_never_stop_it(play):
    rng, lines = random.Random(1), []
    bodies = [line[1:-3] for kind in (1, 5, 18, 19, 24, 27) for line in report(type=kind).split()]
    for _ in range(4000):
        body = list(rng.choice(bodies))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(5, len(body) + 1)
            body[start : start + rng.choice([0, 1, 1, 9])] = rng.choice(["", *",-0129:?@Hw`~ "])
        lines.append(checked("".join(body)))
    station = play(*lines)
    assert all(abs(sum(ship.position)) < 1e5 for ship in station.after(5).values())
    figures = station.node.figures()
    assert figures["sentences"] + figures["bad sentences"] == 4000
    assert min(figures.values()) > 0


@pytest.mark.parametrize(
    "stamped",
    [
        "{1} {0}",
        "{0},station,{1}",
        "\\c:{1}000*00\\{0}",
        "$PGHP,1,2024,5,9,0,0,{2},10,338,2,,1,09*17\n{0}",
        "$GPRMC,1200{2}.00,A,6000.0,N,01000.0,E,0.0,0.0,090524,,,A*00\n{0}",
        "$GPZDA,1200{2},09,05,2024,00,00*00\n{0}",
        "2024-05-09T12:00:{2}.5+02:00 {0}",
        "[2024-05-09 12:00:{2}] {0}",
    ],
)
def test_a_log_keeps_its_pace(play, stamped):
    lines = (stamped.format(report(mmsi=n), 1_700_000_000 + n, n) for n in (10, 40))
    station = play(*lines)
    assert (len(station.after(29)), len(station.after(2))) == (1, 2)


def test_lines_after_a_lone_stamp_follow_at_the_file_rate(tmp_path):
    lines = [at(0, report(mmsi=1)), *(report(mmsi=n) for n in range(2, 30))]
    (tmp_path / "log").write_text("\n".join(lines))
    station = Station(file=str(tmp_path / "log"), file_rate=0.25)
    assert (len(station.after(10)), len(station.after(20))) == (3, 8)


def test_a_serial_port_that_is_plugged_in_late_and_pulled_out(tmp_path):
    station = Station(serial_port=str(tmp_path / "tty"))
    station.after(1)
    assert "could not open port" in station.node.faults["source"][1]
    receiver, port = os.openpty()
    (tmp_path / "tty").symlink_to(os.ttyname(port))
    station.until(lambda _: not station.node.faults)
    os.write(receiver, b"\xfe\x80\r\n" * 10 + report().encode()[:20])
    station.until(lambda _: "garbled" in station.node.faults)
    os.write(receiver, report().encode()[20:] + b"\r\n")
    station.until(lambda ships: SHIP in ships)
    os.close(receiver)
    os.close(port)
    (tmp_path / "tty").unlink()
    station.until(lambda _: "source" in station.node.faults)
    assert SHIP in station.after(1)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "give one of file, serial_port and udp_port"),
        ({"file": "absent.nmea"}, "absent.nmea: no such file"),
        ({"file": "a", "origin_longitude": None}, "give either origin_latitude and"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        Station(**parameters)


@pytest.mark.ros
def test_the_node_turns_udp_into_targets(probe, tmp_path):
    (tmp_path / "route.csv").write_text("lat,lon\n60,10\n60.1,10")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = reserved.getsockname()
    node = [sys.executable, "-m", "marine_task_control.nodes", f"{AisNode.__module__}:AisNode"]
    settings = ["-p", f"udp_port:={address[1]}", "-p", f"route:={tmp_path / 'route.csv'}"]
    targets = probe.listen(TARGETS)
    with (
        probe.process([*node, "--ros-args", *settings]) as process,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender,
    ):
        probe.until(probe.statuses)
        sender.sendto(b"noise\n" + report().encode(), address)
        probe.until(
            lambda: targets and next(iter(probe.statuses().values())).values["ships"] == "1"
        )
    ship = targets[0][1]
    assert (ship.name, ship.position[0]) == (SHIP, pytest.approx(1000, abs=0.2))
    assert ship.velocity == pytest.approx((0, 10 * KNOT, 0), abs=1e-6)
    assert next(iter(probe.statuses().values())).values["bad sentences"] == "1"
    assert process.returncode == 0
