"""The elliptic low-pass, by Landen's transformation. Arguments u are in quarter periods."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Complexes
from .._errors import FilterError


class Modulus(NamedTuple):
    """k and sqrt(1 - k^2), since either is lost in the other when that nears 1."""

    k: float
    complement: float

    @classmethod
    def of(cls, k: float) -> "Modulus":
        return cls(k, math.sqrt((1 - k) * (1 + k)))

    def swapped(self) -> "Modulus":
        return Modulus(self.complement, self.k)


def _descent(modulus: Modulus) -> list[float]:
    """Ever smaller moduli, down to where sn is sin."""
    k, complement = modulus
    moduli = []
    while k > 1e-40:
        k, complement = (k / (1 + complement)) ** 2, 2 * math.sqrt(complement) / (1 + complement)
        moduli.append(k)
    return moduli


def _sn(u: ArrayLike, modulus: Modulus) -> Complexes:
    w: Complexes = np.sin(np.asarray(u, complex) * np.pi / 2)
    for k in reversed(_descent(modulus)):
        w = (1 + k) * w / (1 + k * w * w)
    return w


def _imaginary_arcsn(y: float, modulus: Modulus) -> float:
    """The v for which sn(jv) = jy."""
    previous = modulus.k
    for k in _descent(modulus):
        y = 2 * y / ((1 + k) * (1 + math.hypot(1, previous * y)))
        previous = k
    return 2 / math.pi * math.asinh(y)


def _from_nome(nome: float) -> float:
    """The modulus, for a nome up to exp(-pi)."""
    n = np.arange(1, 9)
    ratio = float(np.prod((1 + nome ** (2 * n)) / (1 + nome ** (2 * n - 1))))
    return 4 * math.sqrt(nome) * ratio**4


def selectivity(order: int, discrimination: float) -> Modulus:
    """The pass edge over the stop edge. Its K'/K is the discrimination's, divided by the order."""
    given = Modulus.of(discrimination)
    period, complementary = (
        math.prod(1 + k for k in _descent(m)) for m in (given, given.swapped())
    )
    ratio = complementary / period / order
    if ratio >= 1:
        return Modulus.of(_from_nome(math.exp(-math.pi * ratio)))
    return Modulus.of(_from_nome(math.exp(-math.pi / ratio))).swapped()


def roots(order: int, pass_epsilon: float, stop_epsilon: float) -> tuple[Complexes, Complexes]:
    """The zeros above the axis, and the poles above it followed by any real one."""
    discrimination = pass_epsilon / stop_epsilon
    modulus = selectivity(order, discrimination)
    if modulus.complement < 1e-7:
        raise FilterError(
            f"at order {order} the elliptic filter's transition is too narrow for double "
            "precision; lower the order or raise the attenuation"
        )
    v = _imaginary_arcsn(1 / pass_epsilon, Modulus.of(discrimination)) / order
    u = 1 - np.arange(1, order, 2) / order
    zeros = (1j / (modulus.k * _sn(u, modulus).real)).astype(np.complex128)
    return zeros, 1j * _sn(np.append(u, [0] * (order % 2)) + 1j * v, modulus)
