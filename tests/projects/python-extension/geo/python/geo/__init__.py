from units import cm

from ._core import sides


def perimeter(length):
    return sides() * length * cm
