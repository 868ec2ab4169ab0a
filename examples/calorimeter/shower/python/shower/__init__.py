"""Showers in a calorimeter."""

from shower._core import deposited


def leakage(energy, depth):
    """The energy that leaves through the back."""
    return energy - deposited(energy, depth)
