"""Routes from users' files, and their place in a local frame."""

from marine_task_control.formats.routes.local import LocalRoute, localise
from marine_task_control.formats.routes.reader import read_route
from marine_task_control.formats.routes.route import Route, Waypoint
from marine_task_control.formats.routes.table import write_csv

__all__ = ["LocalRoute", "Route", "Waypoint", "localise", "read_route", "write_csv"]
