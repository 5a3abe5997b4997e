"""Curves: the stress-free axes of members."""
