"""The front of the pyvista views."""


def show() -> None:
    """Show a model or a result."""
    raise NotImplementedError
