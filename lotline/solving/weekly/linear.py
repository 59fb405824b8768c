"""The arrays and the linear model that stage 1 is built from."""

from lotline.linear import Flags, Floats, Ints, LinearModel

__all__ = ["Flags", "Floats", "Ints", "LinearModel"]
