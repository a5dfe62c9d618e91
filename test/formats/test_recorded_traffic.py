"""NMEA logs and AIS tables as a scenario's ships."""

import gzip
import zipfile

import numpy as np
import pytest
from pyais.encode import encode_dict
from support.runs import simulate

from marine_task_control.errors import InputError
from marine_task_control.geometry.geodesy import LocalFrame
from marine_task_control.messages.navigation import TARGETS
from marine_task_control.simulation.ships import ScriptedShip
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

FRAME = LocalFrame(56.0, 11.0)
MINUTES = range(6)
CADASTRE = "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,Status,Length,Width"
DANISH = (
    "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,SOG,COG,Heading,"
    "Name,Width,Length,A,B,C,D"
)


def place(minute, east=0.0):
    """She crosses 1 km north of the origin, eastward at 4 m/s."""
    return "{:.6f},{:.6f}".format(*FRAME.to_geodetic(1000, east + 240 * minute))


def cadastre(minutes=MINUTES):
    row = '219000001,2024-03-02T10:{:02}:00,{},7.8,-319.6,511,"A, B",7.0,100,20'
    return "\n".join([CADASTRE, *(row.format(minute, place(minute)) for minute in minutes)])


def danish():
    row = "02/03/2024 10:{:02}:00,Class A,219000001,{},Engaged in fishing,7.8,90,90,Æ,{}"
    rows = [row.format(m, place(m, -30), "20,100,80,20,10,10" if m else ",,,,,") for m in MINUTES]
    mast = [
        f"02/03/2024 10:0{m}:00,Base Station,2190064,56,11,Unknown value,,,,,,,,,," for m in "01"
    ]
    return "\n".join([DANISH, *mast, *rows])


def log():
    sides = {"to_bow": 80, "to_stern": 20, "to_port": 10, "to_starboard": 10}
    lines = []
    for minute in MINUTES:
        latitude, longitude = map(float, place(minute, -30).split(","))
        fields = {"type": 1, "lat": latitude, "lon": longitude, "heading": 90, "status": 7}
        lines.append(f"$GPRMC,10{minute:02}00,A,5600.0,N,01100.0,E,0,0,020324,,*00")
        lines += encode_dict({"mmsi": 219000001, **fields}, sentence_type="VDM")
        lines += encode_dict({"mmsi": 5, **fields}, sentence_type="VDO")
    hull = encode_dict({"mmsi": 219000001, "type": 5, **sides}, sentence_type="VDM")
    return "\n".join(lines + hull)


@pytest.fixture
def load(tmp_path):
    (tmp_path / "route.csv").write_text("lat,lon\n56,11\n56.03,11")

    def load(data, *settings, run=load_system):
        (tmp_path / "ais").write_bytes(data if isinstance(data, bytes) else data.encode())
        files = {"route": tmp_path / "route.csv", "traffic": tmp_path / "ais"}
        if run is simulate:
            return simulate("usv_voyage", *settings, **files)
        return load_system("usv_voyage", settings, Options(**files))

    return load


SAVED = {
    "MarineCadastre": cadastre(),
    "its newer names": cadastre().replace(
        "BaseDateTime,LAT,LON", "base_date_time,latitude,longitude"
    ),
    "unsorted, with repeats": cadastre([3, 0, 5, 1, 1, 4, 2]),
    "from Excel": cadastre().replace("2024-03-02T", "3/2/2024 ").encode("utf-16"),
    "with thousands": cadastre().replace("219000001", '"219,000,001"'),
    "gzipped": gzip.compress(cadastre().encode()),
    "Danish": danish(),
    "Danish decimal commas": danish().replace(",", ";").replace(".", ",").encode("cp1252"),
    "NMEA": log(),
}


@pytest.mark.parametrize("kind", SAVED)
def test_each_format_gives_the_same_ship(load, kind):
    (spec,) = load(SAVED[kind], "traffic_from=2024-03-02T10:01").voyage.ships
    ship = ScriptedShip(spec)
    assert (spec.name, spec.length, spec.beam, spec.status) == ("219000001", 100, 20, "fishing")
    assert ship.span == pytest.approx((-60, 240), abs=0.1)
    assert np.ravel(ship.at(90)[1:3]) == pytest.approx([1000, 600, 0, 0, 4, 0], abs=0.5)


def test_a_zip_archive(load, tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day.csv", danish())
    assert len(load((tmp_path / "day.zip").read_bytes()).voyage.ships) == 1


@pytest.mark.parametrize("start", ["'10:02'", "120", "2024-03-02 11:02+01:00"])
def test_ways_to_give_the_start(load, start):
    assert ScriptedShip(load(cadastre(), f"traffic_from={start}").voyage.ships[0]).span[1] == 180


def test_wild_and_broken_rows_are_named_and_a_long_gap_is_not_sailed(load):
    rows = cadastre([0, 1, 2, 3, 20, 21]).replace(place(2), place(2, 9000)) + "\n1,2,x"
    system = load(rows)
    assert [[point.time for point in ship.waypoints] for ship in system.voyage.ships] == [
        [0, 60, 180],
        [1200, 1260],
    ]
    assert "first line 8: too few columns" in system.warnings[0]
    assert "1 positions that no ship could have reached" in system.warnings[1]


@pytest.mark.parametrize(
    ("data", "setting", "message"),
    [
        (cadastre(), "traffic_from=2024-03-03T10:00", "outside the record, from 2024-03-02 10:00"),
        (cadastre(), "traffic_from=noon", "should be like 2020-06-30T00:20:00"),
        (cadastre(), "route={waypoints: [{north: 0}, {north: 900}]}", "give --route"),
        (cadastre().replace(",56.", ",57."), "speed=5", "no ship within 15 km"),
        (cadastre().replace("LAT", "Y"), "speed=5", "has no latitude column"),
        (CADASTRE, "speed=5", "holds no AIS position"),
        (gzip.compress(cadastre().encode())[:99], "speed=5", "cannot be read"),
        (b"\xff\0\1" * 99, "speed=5", "is not a maritime-schema file"),
    ],
    ids=range(8),
)
def test_what_is_refused(load, data, setting, message):
    with pytest.raises(InputError, match=message):
        load(data, setting)


def test_she_ends_with_her_record_and_is_scored_on_her_true_track(load):
    noise = "reports={period: 3, position_noise: 25}"
    outcome, recording = load(cadastre([0, 1]), "duration=90", noise, run=simulate)
    times, reports = recording.read(TARGETS)
    assert times.tolist() == list(range(0, 61, 3))
    assert 15 < np.std([report.position[0] for report in reports]) < 35
    assert outcome.metrics["closest_moving_ship"].value == pytest.approx(740, abs=2)
    assert "rule_score" not in outcome.metrics
