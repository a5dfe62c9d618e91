"""Keeps the nodes off Fast DDS's shared memory.

A process that is killed while it listens there can block all that publish to it for seconds, so
the recorder's death would stop the vehicle. Over UDP it cannot. Discovery is left as it is.
"""

from collections.abc import Mapping
from pathlib import Path

from marine_task_control.formats.bundled import udp_profile

_TRANSPORTS, _PROFILE = "FASTDDS_BUILTIN_TRANSPORTS", "FASTRTPS_DEFAULT_PROFILES_FILE"
PROFILE_VARIABLES = _PROFILE, "FASTDDS_DEFAULT_PROFILES_FILE"


def udp_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to add before rclpy starts; none where the user has set Fast DDS up."""
    chosen = any(map(environment.get, (_TRANSPORTS, *PROFILE_VARIABLES)))
    if chosen or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists():
        return {}
    # With discovery on localhost only, the RMW ignores the first and adds shared memory itself.
    return {_TRANSPORTS: "UDPv4", _PROFILE: str(udp_profile())}
