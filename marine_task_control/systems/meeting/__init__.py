"""Scenarios of several vessels that each run the whole chain and avoid one another."""
