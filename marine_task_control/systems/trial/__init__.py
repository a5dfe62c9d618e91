"""A sea trial: the manoeuvres that identify a craft."""
