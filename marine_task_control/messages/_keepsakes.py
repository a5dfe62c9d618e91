"""What one node keeps for another that may be restarted."""

from dataclasses import replace

from marine_task_control.messages._kept import PATH_KEPT

PROGRESS_KEPT = replace(
    PATH_KEPT, name="progress_kept", meaning="As path_kept, for guidance's place on the route."
)
RETURN_KEPT = replace(
    PATH_KEPT, name="return_kept", meaning="As path_kept, for the place that a geofence returns to."
)
