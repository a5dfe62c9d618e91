"""Readers and writers of files: vehicles, routes, traffic and bags."""
