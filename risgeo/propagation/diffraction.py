"""What bends round an edge. These are compiled into the tracer's kernels."""

import math

from risgeo.support.native import inline

CLEAR_V = -0.78  # an edge further under the path than this takes nothing
_AT_GRAZING = 10 ** (-6.9 / 20)


@inline
def knife_edge(v: float) -> float:
    """The share of power behind one edge: J(v) of ITU-R P.526, equation 31."""
    return 1.0 if v <= CLEAR_V else (_AT_GRAZING / _rise(v)) ** 2


@inline
def _rise(v: float) -> float:
    return math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1


@inline
def fresnel_scale(before_m: float, after_m: float, wavelength_m: float) -> float:
    """v for each radian that a path bends, at an edge this far from its two ends."""
    return math.sqrt(2 * before_m * after_m / ((before_m + after_m) * wavelength_m))


@inline
def wedge(n: float, came: float, went: float, scale: float, near_face: float, far_face: float) -> float:
    """|D|^2 of the uniform theory of diffraction, over the wavelength, for a field along the edge.

    The open side of the wedge spans n pi, and both angles count from its near face. The faces reflect
    these shares of the field, as in Luebbers' form. The transition function is taken as real, and shaped so
    that a half plane gives J(v).
    """
    total = _term(n, math.pi + went - came, scale) + _term(n, math.pi - went + came, scale)
    total -= near_face * _term(n, math.pi - went - came, scale)
    total -= far_face * _term(n, math.pi + went + came, scale)
    return (total / (4 * math.pi * n)) ** 2


@inline
def _term(n: float, angle: float, scale: float) -> float:
    """cot(angle / 2n), with its pole, which is the edge of a shadow or a reflection, made finite."""
    if angle > n * math.pi:
        angle -= 2 * n * math.pi
    elif angle < -n * math.pi:
        angle += 2 * n * math.pi
    x = angle / (2 * n)
    rest = x * (1 / 3 + x * x * (1 / 45 + x * x * 0.00286))  # 1 / x - cot x, to 0.002 up to pi / 2
    return math.copysign(4 * n * scale, angle) / _rise(abs(angle) * scale) - rest
