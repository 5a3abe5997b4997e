"""The contract of a curve."""

from abc import ABC, abstractmethod

from femarch.arrays import Floats


class Curve(ABC):
    """The stress-free axis of a member, parametrised by ``t``, the fraction of its arc length.

    Every method takes an array ``t`` (n,) in [0, 1] and answers in three dimensions.
    """

    length: float

    straight: bool = False
    """True for a straight line whose frame does not turn."""

    breaks: tuple[float, ...] = ()
    """Rising values of ``t`` inside (0, 1) where the tangent, curvature or frame jumps."""

    knots: tuple[float, ...] = ()
    """Rising values of ``t`` inside (0, 1) where only higher derivatives jump."""

    @abstractmethod
    def points(self, t: Floats) -> Floats:
        """Return positions (n, 3)."""

    @abstractmethod
    def frames(self, t: Floats) -> Floats:
        """Return the local axes as rows (n, 3, 3): tangent x, normal y, and z = x × y.

        On a curve parallel to the x-y plane, z is the global z, so y points to the left.
        """

    @abstractmethod
    def curvature(self, t: Floats) -> Floats:
        """Return the derivative of the unit tangent by arc length (n, 3)."""
