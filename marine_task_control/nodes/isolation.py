"""A ROS domain of a simulation's own, so that it can never drive a real vehicle nearby."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from marine_task_control.errors import RunError
from marine_task_control.nodes.transport import PROFILE_VARIABLES

_DOMAINS = range(1, 101)  # Higher ones reach into Linux's ephemeral ports.
_ROUTES_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    *PROFILE_VARIABLES,
    "CYCLONEDDS_URI",
)


def _is_unused(domain: int) -> bool:
    """Whether the DDS discovery ports of the domain's first participants are free."""
    try:
        for participant in range(12):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
    except OSError:
        return False
    return True


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """The environment for processes that see only each other, on this machine.

    The domain is reserved by holding a port in its range that DDS does not use, so two runs that
    start together get different ones.
    """
    with ExitStack() as stack:
        for domain in random.sample(_DOMAINS, len(_DOMAINS)):
            claim = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            try:
                claim.bind(("127.0.0.1", 7409 + 250 * domain))
            except OSError:
                continue
            if str(domain) != os.environ.get("ROS_DOMAIN_ID") and _is_unused(domain):
                environment = {k: v for k, v in os.environ.items() if k not in _ROUTES_OUT}
                environment["ROS_DOMAIN_ID"] = str(domain)
                environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
                if environment.get("ROS_DISTRO") == "humble":
                    environment["ROS_LOCALHOST_ONLY"] = "1"
                yield environment
                return
            claim.close()
    raise RunError("no ROS domain is free on this machine")
