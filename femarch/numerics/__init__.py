"""Interpolation, rotations and linear algebra."""
