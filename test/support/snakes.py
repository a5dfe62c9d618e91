"""Swimming manipulators with other numbers of links than the bundled one."""

import math

import yaml

from marine_task_control.formats.bundled import locate

_RADIUS = 0.085


def _link(name, centre, length):
    mass = 1025 * math.pi * _RADIUS**2 * length
    along, across = mass * _RADIUS**2 / 2, mass * (3 * _RADIUS**2 + length**2) / 12
    return f"""<link name="{name}">
      <inertial><origin xyz="{centre} 0 -0.01"/><mass value="{mass}"/>
        <inertia ixx="{along}" iyy="{across}" izz="{across}" ixy="0" ixz="0" iyz="0"/></inertial>
      <collision><origin xyz="{centre} 0 0" rpy="0 {math.pi / 2} 0"/>
        <geometry><cylinder radius="{_RADIUS}" length="{length}"/></geometry></collision></link>"""


def _joint(child, parent, x, axis=None):
    moving = f'<axis xyz="{axis}"/><limit lower="-1.1" upper="1.1" velocity="0.5" effort="60"/>'
    return f"""<joint name="{child}_joint" type="{"revolute" if axis else "fixed"}">
      <parent link="{parent}"/><child link="{child}"/><origin xyz="{x} 0 0"/>
      {moving if axis else ""}</joint>"""


def write_snake(folder, front, rear, length):
    """A vehicle file, and a bare URDF with these numbers of links before and behind the base."""
    parts = [_link("base_link", 0, length)]
    for side, tip, sign, count in (("front", "head", 1, front), ("rear", "tail", -1, rear)):
        parent, x = "base_link", sign * length / 2
        for name in (f"{side}{number + 1}" for number in range(count)):
            parts += [_joint(f"{name}_cross", parent, x, "0 0 1"), f'<link name="{name}_cross"/>']
            parts += [_joint(name, f"{name}_cross", 0, "0 1 0")]
            parts += [_link(name, sign * length / 2, length)]
            parent, x = name, sign * length
        parts += [_joint(tip, parent, x), f'<link name="{tip}"/>']
    (folder / "snake.urdf").write_text(f'<robot name="snake">{"".join(parts)}</robot>')
    vehicle = yaml.safe_load(locate("vehicle", "usm").read_text())
    vehicle["length"], vehicle["dynamics"]["robot"] = (front + rear + 1) * length, "snake.urdf"
    for thruster in vehicle["actuators"]:
        thruster["position"] = [thruster["position"][0] * length / 0.68, *thruster["position"][1:]]
    (folder / "snake.yaml").write_text(yaml.safe_dump(vehicle))
    return folder / "snake.yaml"
