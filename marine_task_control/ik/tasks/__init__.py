"""The built-in tasks. `marine_task_control.ik.declarations` builds them from plain data."""
