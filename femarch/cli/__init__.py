"""The command line. Commands import the numerics only when they run, so that help is quick."""

from femarch.cli.app import main

__all__ = ["main"]
