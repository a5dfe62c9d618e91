import pytest

from marine_task_control.cli.main import main
from marine_task_control.formats.bundled import locate


def refusal(capsys, *arguments):
    status = main(list(map(str, arguments)))
    (line,) = capsys.readouterr().err.splitlines()
    assert status == 2
    return line


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("curent.north=1", "curent: unknown key 'curent'; did you mean 'current'?"),
        ("current.nort=1", "current.nort: unknown key 'nort'; did you mean 'north'?"),
        ("current.north=.nan", "current.north: should be a finite number"),
        ("current.north=nan", "current.north: should be a finite number"),
        ("current.north=true", "current.north: should be a number"),
        ("duration=-5", "duration: should be greater than 0"),
        ("duration", "expected KEY=VALUE"),
        ("duration=[", "--set duration"),
        ("duration.x=1", "duration has no keys"),
        ("nodes.guidance.gains.lookahed=5", "nodes.guidance.gains.lookahed: unknown key"),
        ("nodes.guidence.law=los", "did you mean 'guidance'?"),
        ("nodes.autopilot.law=magic", "nodes.autopilot.law"),
        ("checks.speed.max=1", "checks.speed: unknown metric"),
        ("route.circle.radius=5", "it has line and circle"),
        ("route={curve: {north: t, east: 'open(t)', end: 1}}", "route.curve.east"),
        ("route={curve: {north: t, east: 1/t, end: 1}}", "not finite"),
        ("route={waypoints: [{north: 1}, {north: 1}]}", "two different waypoints"),
        ("vehicle=oter", "did you mean 'otter'?"),
        ("kind=boat", "unknown kind 'boat'"),
        ("version=2", "version"),
    ],
)
def test_a_bad_setting_names_the_place_and_cause(capsys, tmp_path, setting, expected):
    out = tmp_path / "out"
    line = refusal(capsys, "run", "usv_line", "--offline", "--out", out, "--set", setting)
    assert "usv_line.yaml" in line
    assert expected in line
    assert not out.exists()


@pytest.mark.parametrize("option", [(), ("usv_voyage", "--route"), ("usv_voyage", "--vehicle")])
def test_a_missing_file_is_named(capsys, tmp_path, option):
    assert "gone.yaml" in refusal(capsys, "run", *option, tmp_path / "gone.yaml", "--offline")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "[85.5, 0, 0]",
            "[-85.5, 0, 0]",
            "dynamics.mass: the mass matrix is not positive definite",
        ),
        ("[0, 12.25, 42.65]", "[0, 12.25, 0.1]", "not positive definite"),
        ("[77.55, 0, 0]", "[.nan, 0, 0]", "dynamics.damping.0.0: should be a finite number"),
        ("max_thrust", "max_trust", "actuators.0.max_trust: unknown key"),
        ("name: right", "name: left", "two actuators are named 'left'"),
        ("lookahead: 4", "lookahead: -4", "nodes.guidance.gains.lookahead"),
    ],
)
def test_a_bad_vehicle_file_is_the_one_named(capsys, tmp_path, old, new, expected):
    text, file = locate("vehicle", "otter").read_text(), tmp_path / "boat.yaml"
    assert old in text
    file.write_text(text.replace(old, new))
    for command in (["check", file], ["run", "usv_line", "--offline", "--vehicle", file]):
        line = refusal(capsys, *command)
        assert "boat.yaml" in line
        assert expected in line
