"""Scenarios of one boat or underwater vehicle that follows a route."""
