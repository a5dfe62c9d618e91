"""The generated SDF, read back by the equations of Gazebo's systems and by its real parser."""

import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.runs import marinectl

from marine_task_control.errors import InputError
from marine_task_control.formats.gazebo.world import BRIDGE, MODEL, WORLD
from marine_task_control.models.actuators import ActuatorSet
from marine_task_control.systems.craft.gazebo import export_to_gazebo
from marine_task_control.systems.loading import load_system
from marine_task_control.systems.system import Options

FLIP = np.array([1, -1, -1, 1, -1, -1.0])
PLANAR = [0, 1, 5]


def numbers(element, path):
    values = np.array(element.findtext(path).split(), dtype=float)
    return values if len(values) > 1 else values[0]


def systems(model, name):
    return model.findall(f"plugin[@name='gz::sim::systems::{name}']")


def at(place, force):
    return np.array([*force, *np.cross(place, force)])


@pytest.fixture(scope="module", params=["lauv", "bluerov2_heavy", "wamv", "otter", "supply_vessel"])
def made(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    settings = ["bridge=gazebo", "start={north: 3, east: 4, depth: 5, heading_deg: 0}"]
    system = load_system("usv_line", settings, Options(vehicle=request.param))
    export_to_gazebo(system, folder)
    return (
        system,
        folder,
        ElementTree.parse(folder / WORLD).find(f".//model[@name='{request.param}']"),
    )


def test_the_real_parser_takes_the_files(made):
    tool = shutil.which("gz") or shutil.which("ign")
    if tool is None:
        pytest.skip("needs gz or ign with libsdformat")

    def check(file):
        return subprocess.run([tool, "sdf", "-k", file], capture_output=True, text=True).stdout

    folder = made[1]
    assert "Valid" in check(folder / WORLD)
    if made[2].get("name") != "lauv":
        return
    assert "Valid" in check(folder / MODEL)
    broken = (folder / MODEL).read_text().replace("<parent>base_link", "<parent>hull")
    (folder / "broken.sdf").write_text(broken)
    assert "Valid" not in check(folder / "broken.sdf")


def test_every_topic_of_the_bridge_node_reaches_a_system(made):
    system, folder, model = made
    listened = {plugin.findtext("topic") for plugin in systems(model, "JointPositionController")}
    listened |= {
        f"/model/{plugin.findtext('namespace')}/joint/{plugin.findtext('joint_name')}/cmd_thrust"
        for plugin in systems(model, "Thruster")
    }
    rows = yaml.safe_load((folder / BRIDGE).read_text())
    out = {r["ros_topic_name"]: r["gz_topic_name"] for r in rows if r["direction"] == "ROS_TO_GZ"}
    outputs = system.graph(simulated=False).nodes[-1].host().component.outputs
    assert {out[o.topic.name] for o in outputs if o.topic.name != "/diagnostics"} == listened
    back = {r["gz_topic_name"]: r["ros_topic_name"] for r in rows if r["direction"] == "GZ_TO_ROS"}
    assert back[systems(model, "OdometryPublisher")[0].findtext("odom_topic")] == "odom"


def test_a_command_makes_the_same_wrench_as_in_our_model(made):
    system, _, model = made
    actuators, speed = ActuatorSet(system.vehicle.actuators), system.vehicle.cruise_speed
    command = [
        np.random.default_rng(i).uniform(c.lower, c.upper) for i, c in enumerate(actuators.channels)
    ]
    values = {
        f"{c.name}_{'joint' if c.kind == 'thrust' else 'hinge'}": value
        for c, value in zip(actuators.channels, command, strict=True)
    }
    wrench = np.zeros(6)
    for plugin in systems(model, "Thruster"):
        joint = model.find(f"joint[@name='{plugin.findtext('joint_name')}']")
        axis = numbers(joint, "axis/xyz")
        if (hinge := model.find(f"joint[child='{joint.findtext('parent')}']")) is not None:
            axis = Rotation.from_rotvec(
                values[hinge.get("name")] * numbers(hinge, "axis/xyz")
            ).apply(axis)
        place = numbers(model.find(f"link[@name='{joint.findtext('child')}']"), "pose")[:3]
        wrench += at(place, values[joint.get("name")] * axis)
    for plugin in systems(model, "LiftDrag"):
        lift = (
            numbers(plugin, "control_joint_rad_to_cl")
            * values[plugin.findtext("control_joint_name")]
        )
        lift *= numbers(plugin, "air_density") * speed**2 / 2 * numbers(plugin, "area")
        wrench += at(numbers(plugin, "cp"), lift * numbers(plugin, "upward"))
    axes = slice(None) if system.vehicle.submerged else PLANAR
    ours = np.array(actuators.wrench(command, speed))
    np.testing.assert_allclose((FLIP * wrench)[axes], ours[axes], rtol=1e-6, atol=1e-6)


def test_it_resists_and_weighs_as_our_model_does(made):
    system, _, model = made
    ours, axes = system.vehicle.model(), slice(None) if system.vehicle.submerged else PLANAR
    velocity = np.zeros(6)
    velocity[axes] = np.array([1.5, 0.04, -0.03, 0.02, 0.05, -0.04])[axes]
    mass, moment, matrix = 0.0, np.zeros(3), np.zeros((6, 6))
    for link in model.findall("link"):
        place = numbers(link, "inertial/pose")[:3] + (
            numbers(link, "pose")[:3] if link.findtext("pose") else 0
        )
        part, arm = numbers(link, "inertial/mass"), np.cross(np.eye(3), place)
        turning = (
            np.diag([numbers(link, f"inertial/inertia/i{a}{a}") for a in "xyz"]) - part * arm @ arm
        )
        matrix += np.block([[part * np.eye(3), -part * arm], [part * arm, turning]])
        mass, moment = mass + part, moment + part * place
    for term in model.findall("link/inertial/fluid_added_mass/*"):
        matrix["xyzpqr".index(term.tag[0]), "xyzpqr".index(term.tag[1])] += float(term.text)
    matrix, block = np.outer(FLIP, FLIP) * matrix, np.ix_(*[np.arange(6)[axes]] * 2)
    np.testing.assert_allclose(matrix[block], ours.mass_matrix[block], rtol=0.025, atol=1e-3)

    own, force = dict(zip("UVWPQR", FLIP * velocity, strict=True)), np.zeros(6)
    for term in systems(model, "Hydrodynamics")[0][2:]:
        size = abs(own[term.tag[-1]]) if "abs" in term.tag else 1.0
        force["xyzkmn".index(term.tag[0])] += float(term.text) * own[term.tag[1]] * size
    for plugin in systems(model, "LiftDrag"):
        place, upward = numbers(plugin, "cp"), numbers(plugin, "upward")
        attack = -at(place, upward) @ (FLIP * velocity) / velocity[0]
        pressure = numbers(plugin, "air_density") * velocity[0] ** 2 / 2
        force += at(
            place, upward * numbers(plugin, "cla") * attack * pressure * numbers(plugin, "area")
        )
    force += 9.81 * at(moment / mass, [0, 0, -mass])
    for sphere in model.findall("link/collision"):
        sunk = 1.0 if system.vehicle.submerged else 0.5
        water = 1025 * sunk * 4 / 3 * math.pi * numbers(sphere, "geometry/sphere/radius") ** 3
        force += 9.81 * at(numbers(sphere, "pose")[:3], [0, 0, water])
    momentum = ours.mass_matrix @ velocity
    coriolis = np.array(
        [*np.cross(velocity[3:], momentum[:3]), *np.cross(velocity[3:], momentum[3:])]
    )
    coriolis[3:] += np.cross(velocity[:3], momentum[:3])
    expected = coriolis - ours.load(velocity, (0, 0, 0))
    np.testing.assert_allclose(FLIP * force, expected, rtol=1e-5, atol=1e-5 * mass)


def test_the_start_and_the_current_are_enu(made):
    system, folder, model = made
    depth = 5 if system.vehicle.submerged else 0
    np.testing.assert_allclose(numbers(model, "pose"), [4, 3, -depth, 0, 0, math.pi / 2])
    north, east, _ = system.scenario.current.vector
    assert list(numbers(systems(model, "Hydrodynamics")[0], "default_current")) == [east, north, 0]
    assert list(numbers(ElementTree.parse(folder / WORLD), "world/wind/linear_velocity")) == [
        east,
        north,
        0,
    ]


def test_the_command_writes_the_files_and_says_what_they_lack(tmp_path):
    result = marinectl("gazebo", "auv_obstacle", "--out", tmp_path)
    assert result.returncode == 0
    assert "no ships" in result.stderr
    assert {file.name for file in tmp_path.iterdir()} == {WORLD, MODEL, BRIDGE}


def test_a_name_that_ros_would_refuse_is_refused_first(tmp_path):
    text = (
        load_system("otter_survey")
        .vehicle_file.read_text()
        .replace("name: left", "name: port motor")
    )
    (tmp_path / "boat.yaml").write_text(text)
    system = load_system(
        "otter_survey", ["bridge=gazebo"], Options(vehicle=str(tmp_path / "boat.yaml"))
    )
    with pytest.raises(InputError, match=r"port motor.* not a valid topic name"):
        export_to_gazebo(system, tmp_path)
