"""No node listens on shared memory, where its death could block those that publish to it."""

import sys
from pathlib import Path

import pytest

from marine_task_control.nodes.transport import udp_settings

PLAIN_NODE = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('plain'))"


@pytest.mark.ros
def test_no_node_has_a_port_in_shared_memory(probe, tmp_path):
    from rclpy.utilities import get_rmw_implementation_identifier
    from support.ros import node_pids

    if "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("the middleware is not Fast DDS")

    def ports(pid):
        words = Path(f"/proc/{pid}/maps").read_text().split()
        return {word for word in words if word.startswith("/dev/shm/fastrtps_port")}

    with probe.external("otter_survey", tmp_path) as run:
        probe.until(lambda: len(probe.statuses()) >= 5)
        assert not set().union(*map(ports, node_pids(run).values()))
    with probe.process([sys.executable, "-c", PLAIN_NODE]) as plain:
        assert probe.until(lambda: ports(plain.pid))  # With Fast DDS's defaults there is one.


@pytest.mark.parametrize("name", ["FASTDDS_BUILTIN_TRANSPORTS", "FASTRTPS_DEFAULT_PROFILES_FILE"])
def test_a_user_s_own_settings_are_left_alone(name):
    assert name in udp_settings({})
    assert udp_settings({name: "theirs"}) == {}


def test_a_profile_in_the_working_folder_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert udp_settings({}) == {}
