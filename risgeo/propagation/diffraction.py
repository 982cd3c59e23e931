"""Knife-edge and wedge (UTD) diffraction, which are compiled into the ray tracer's kernels."""

import math

from risgeo.support.native import inline

CLEAR_V = -0.78  # an edge further under the path than this takes nothing
_AT_GRAZING = 10 ** (-6.9 / 20)


@inline
def knife_edge(v: float) -> float:
    """Return the power gain behind one knife edge: J(v) of ITU-R P.526, equation 31."""
    return 1.0 if v <= CLEAR_V else (_AT_GRAZING / _rise(v)) ** 2


@inline
def _rise(v: float) -> float:
    return math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1


@inline
def fresnel_scale(before_m: float, after_m: float, wavelength_m: float) -> float:
    """Return the diffraction parameter v per radian of bend, at an edge this far from the two ends."""
    return math.sqrt(2 * before_m * after_m / ((before_m + after_m) * wavelength_m))


@inline
def utd_wedge(n: float, came: float, went: float, scale: float, near_face: float, far_face: float) -> float:
    """Return |D|^2 / wavelength by the uniform theory of diffraction (UTD), for a field along the edge.

    The open side of the wedge spans n pi, and the angles of incidence (`came`) and diffraction (`went`) count
    from its near face. The faces have these reflection coefficients, as in Luebbers' form. The transition
    function is taken as real, and shaped so that a half plane gives J(v).
    """
    total = _term(n, math.pi + went - came, scale) + _term(n, math.pi - went + came, scale)
    total -= near_face * _term(n, math.pi - went - came, scale)
    total -= far_face * _term(n, math.pi + went + came, scale)
    return (total / (4 * math.pi * n)) ** 2


@inline
def _term(n: float, angle: float, scale: float) -> float:
    """Return cot(angle / 2n), made finite at its pole, which is a shadow or reflection boundary."""
    if angle > n * math.pi:
        angle -= 2 * n * math.pi
    elif angle < -n * math.pi:
        angle += 2 * n * math.pi
    x = angle / (2 * n)
    rest = x * (1 / 3 + x * x * (1 / 45 + x * x * 0.00286))  # 1 / x - cot x, to 0.002 up to pi / 2
    return math.copysign(4 * n * scale, angle) / _rise(abs(angle) * scale) - rest
