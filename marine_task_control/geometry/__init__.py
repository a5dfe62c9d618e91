"""Angles, frames, geodesy, paths and shapes."""
