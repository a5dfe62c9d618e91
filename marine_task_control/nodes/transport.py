"""Keeps the nodes off Fast DDS's shared memory.

A process that is killed while it listens there can block all that publish to it for seconds, so
the recorder's death would stop the vehicle. Over UDP it cannot. Discovery is left as it is.
"""

from collections.abc import Mapping
from pathlib import Path

_PROFILE = Path(__file__).resolve().parents[1] / "data" / "dds" / "udp.xml"
_CHOICES = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)


def udp_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to add before rclpy starts; none where the user has set Fast DDS up."""
    if any(map(environment.get, _CHOICES)) or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists():
        return {}
    # With discovery on localhost only, the RMW ignores the first and adds shared memory itself.
    return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "FASTRTPS_DEFAULT_PROFILES_FILE": str(_PROFILE)}
