"""Example models and scripts."""
