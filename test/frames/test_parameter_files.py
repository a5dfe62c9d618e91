"""The files in config/, and frames set once for a scenario."""

import re

import pytest
from support.runs import ROOT

from marine_task_control.errors import InputError
from marine_task_control.systems._parameter_file import ParameterFile
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

SCENARIOS = {
    "craft": "otter_survey",
    "arm": "ur5_goals",
    "usm": "usm_waypoints",
    "uvms": "uvms_valve",
    "fleet": "fleet_formation",
}


def launched(tmp_path, text, scenario="otter_survey", *settings, namespace=""):
    (file := tmp_path / "params.yaml").write_text(text)
    system = ParameterFile(file, namespace).load(scenario, list(settings), Options(), False)
    return system, {node.name: node.parameters for node in system.graph(False).nodes}


@pytest.mark.parametrize("kind", SCENARIOS)
def test_each_file_in_config_holds_with_all_its_suggestions_in_force(kind, tmp_path):
    text = (ROOT / "config" / f"{kind}.yaml").read_text()
    for each in (text, re.sub(r"^    # ([a-z_.]+: )", r"    \1", text, flags=re.M)):
        system, _ = launched(tmp_path, each, SCENARIOS[kind])
        assert not [warning for warning in system.warnings if "params.yaml" in warning]


def test_the_file_overrules_the_scenario_and_set_overrules_the_file(tmp_path):
    text = """
    /**: {ros__parameters: {vehicle: wamv, fixed_frame: map, use_sim_time: true, ramp_time: 4.0}}
    boat:
      guidance: {ros__parameters: {law: los, speed: 1.0, gains: {lookahead: 1.0e-5}}}
    other/guidance: {ros__parameters: {law: serret_frenet}}
    """
    system, nodes = launched(
        tmp_path, text, "otter_survey", "nodes.guidance.speed=2", namespace="boat"
    )
    guidance = nodes["guidance"]
    assert (guidance.law, guidance.speed, guidance.gains.lookahead) == ("los", 2.0, 1e-5)
    assert nodes["safety_gate"].ramp_time == 4.0
    assert "wamv" in system.vehicle_file.name
    assert {each.fixed_frame for each in nodes.values()} == {"map"}
    assert 'nodes.guidance.law="los"' in system.recipe.settings  # For a replay.


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("guidance: {ros__parameters: {sped: 1.0}}", r"params.yaml.*guidance.sped.*speed"),
        ("guidance: {ros__parameters: {speed: -1.0}}", r"params.yaml.*guidance.speed"),
        ("guidance: {speed: 1.0}", "ros__parameters"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        launched(tmp_path, text)


@pytest.mark.parametrize("unset", ["null", "None"])
def test_what_a_dump_leaves_unset_stays_as_the_scenario_has_it(unset, tmp_path):
    _, nodes = launched(tmp_path, f"guidance: {{ros__parameters: {{speed: {unset}}}}}")
    assert nodes["guidance"].speed == 1.5


def test_what_no_node_takes_is_warned_of(tmp_path):
    text = "/**: {ros__parameters: {fixed_fram: map}}\nguidence: {ros__parameters: {speed: 1.0}}"
    warnings = " ".join(launched(tmp_path, text)[0].warnings)
    assert "fixed_fram" in warnings
    assert "guidence" in warnings


def test_frames_are_set_once_for_a_scenario():
    frames = "frames={fixed: map, prefix: a/, broadcast: false, mounts: {dvl: {down: 1}}}"
    for node in load_system("otter_survey", [frames]).graph(False).nodes:
        component = node.host().component
        assert component.parameters.frames == ("map", "a/base_link")
        assert not component.parameters.broadcast_tf
        assert component.transforms.tree.lookup("a/base_link", "a/dvl")[2, 3] == -1.0


@pytest.mark.parametrize("simulated", [True, False])
def test_each_vehicle_of_a_fleet_has_its_own_body_frame(simulated):
    nodes = load_system("fleet_formation").graph(simulated).nodes
    assert len({node.parameters.frames.body for node in nodes if node.namespace}) == 5
