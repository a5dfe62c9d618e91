"""Craft dynamics, actuators and robots."""
