"""Stress-strain laws and sections."""
