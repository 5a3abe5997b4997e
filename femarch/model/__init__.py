"""The description of a structure, and its translation into a system of equations."""
