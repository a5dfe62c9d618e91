"""An underwater vehicle with arms that flies a mission."""
