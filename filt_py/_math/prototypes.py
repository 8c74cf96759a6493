"""Analog low-pass prototypes. Each family's cutoff, at 1 rad/s, means what it does in SciPy."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._arguments import Complexes, Floats, choice, positive
from .._errors import FilterError
from . import elliptic
from .roots import pair

Family = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel"]

TITLES = {
    "butterworth": "Butterworth",
    "chebyshev1": "Chebyshev I",
    "chebyshev2": "Chebyshev II",
    "elliptic": "elliptic",
    "bessel": "Bessel",
}
WITH_RIPPLE = ("chebyshev1", "elliptic")
WITH_ATTENUATION = ("chebyshev2", "elliptic")
MOST_BESSEL_ORDER = 64
LEAST_DECIBELS, MOST_DECIBELS = 1e-9, 400


def epsilon(name: str, decibels: float) -> float:
    """The e for which 1 + e^2 is this loss of power."""
    if not LEAST_DECIBELS <= positive(name, decibels) <= MOST_DECIBELS:
        raise FilterError(f"{name} is {decibels:g}; give {LEAST_DECIBELS} to {MOST_DECIBELS} dB")
    return math.sqrt(math.expm1(decibels * math.log(10) / 10))


def epsilons(ripple: float, attenuation: float) -> tuple[float, float]:
    passing, stopping = epsilon("ripple", ripple), epsilon("attenuation", attenuation)
    if passing >= stopping:
        raise FilterError(
            f"the attenuation, {attenuation:g} dB, is no more than the ripple, {ripple:g} dB; "
            "give a larger attenuation"
        )
    return passing, stopping


def _on_ellipse(order: int, width: float, height: float) -> Complexes:
    """The poles above the axis, then the real one of an odd order."""
    angles = np.arange(order - 1, -1, -2) * np.pi / (2 * order)
    return -width * np.cos(angles) + 1j * height * np.sin(angles)


def _chebyshev_poles(order: int, ripple_epsilon: float) -> Complexes:
    spread = math.asinh(1 / ripple_epsilon) / order
    return _on_ellipse(order, math.sinh(spread), math.cosh(spread))


def _with_conjugates(upper: Complexes, count: int) -> Complexes:
    paired = upper[: count // 2]
    return np.concatenate([paired, paired.conj(), upper[count // 2 :].real])


def _bessel_poles(order: int) -> Complexes:
    """The polynomial is too ill-conditioned to factor, but its differential equation ties the
    roots together, sum 1 / (p[i] - p[j]) = 1 + order / p[i], and Newton's method solves that."""
    poles = _with_conjugates(_on_ellipse(order, 0.7 * order + 0.3, 0.9 * order), order)
    for _ in range(50):
        inverse = 1 / (poles[:, None] - poles + np.eye(order)) - np.eye(order)
        jacobian = inverse**2 + np.diag(order / poles**2 - (inverse**2).sum(axis=1))
        step = np.linalg.solve(jacobian, inverse.sum(axis=1) - 1 - order / poles)
        poles = poles - step
        if abs(step).max() < 1e-12 * order:
            break
    upper = poles[np.argsort(-poles.imag)][: (order + 1) // 2]
    return upper / math.exp(np.log(abs(poles)).mean())


@dataclass(frozen=True)
class Prototype:
    family: str
    order: int
    ripple: float | None = None
    attenuation: float | None = None
    passes: int = 1  # that together have the cutoff, ripple and attenuation

    def __post_init__(self) -> None:
        choice("family", self.family, TITLES)
        for name, families in (("ripple", WITH_RIPPLE), ("attenuation", WITH_ATTENUATION)):
            if getattr(self, name) is not None:
                if self.family not in families:
                    raise FilterError(
                        f"the {self.family} family has no {name}; "
                        f"leave it out, or choose {' or '.join(families)}"
                    )
                epsilon(name, getattr(self, name))
            elif self.family in families:
                raise FilterError(f"the {self.family} family needs its {name}; give it in dB")
        if self.family == "bessel" and self.order > MOST_BESSEL_ORDER:
            raise FilterError(f"order is {self.order}; give up to {MOST_BESSEL_ORDER} for Bessel")

    def __str__(self) -> str:
        ripple = f", {self.ripple:g} dB ripple" if self.ripple else ""
        attenuation = f", {self.attenuation:g} dB down" if self.attenuation else ""
        passes = f", for {self.passes} passes" if self.passes > 1 else ""
        return f"{TITLES[self.family]} order {self.order}{ripple}{attenuation}{passes}"

    def roots(self) -> tuple[Complexes, Complexes]:
        """The zeros and the poles."""
        if self.passes > 1:
            return self._roots_of_one_pass()
        order, zeros = self.order, np.empty(0, complex)
        if self.ripple and self.attenuation:
            zeros, poles = elliptic.roots(order, *epsilons(self.ripple, self.attenuation))
        elif self.ripple:
            poles = _chebyshev_poles(order, epsilon("ripple", self.ripple))
        elif self.attenuation:
            zeros = -1 / _on_ellipse(order, 0, 1)[: order // 2]
            poles = 1 / _chebyshev_poles(order, 1 / epsilon("attenuation", self.attenuation))
        elif self.family == "bessel":
            poles = _bessel_poles(order)
        else:
            poles = _on_ellipse(order, 1, 1)
        return _with_conjugates(zeros, 2 * len(zeros)), _with_conjugates(poles, order)

    def _roots_of_one_pass(self) -> tuple[Complexes, Complexes]:
        """Each pass takes its share of the decibels."""
        ripple, attenuation = (dB and dB / self.passes for dB in (self.ripple, self.attenuation))
        zeros, poles = replace(self, ripple=ripple, attenuation=attenuation, passes=1).roots()
        if ripple or attenuation:
            return zeros, poles
        share = math.sqrt(math.expm1(_all_pole_loss(poles, 1) / self.passes))
        return zeros, poles / _all_pole_edge(poles, share)

    @property
    def dc_gain(self) -> float:
        """An even order starts at the bottom of its ripple."""
        if self.ripple and self.order % 2 == 0:
            return 10 ** (-self.ripple / self.passes / 20)
        return 1.0

    def rows(self) -> Floats:
        rows = pair(*self.roots(), analog=True)
        rows[:, :3] *= rows[:, 5:] / rows[:, 2:3]
        rows[0, :3] *= self.dc_gain
        return rows


def _all_pole_loss(poles: Complexes, omega: float) -> float:
    """The natural logarithm of the loss of power."""
    return float(2 * np.log(abs(1 - 1j * omega / poles)).sum())


def _all_pole_edge(poles: Complexes, loss_epsilon: float) -> float:
    low, high = 1e-30, 1e30
    for _ in range(64):
        middle = math.sqrt(low * high)
        loss = _all_pole_loss(poles, middle)
        low, high = (middle, high) if loss < math.log1p(loss_epsilon**2) else (low, middle)
    return low


def transition(family: str, order: int, passing: float, stopping: float) -> tuple[float, float]:
    """Where a prototype's loss passes the two epsilons: its pass edge and its stop edge."""
    if family == "butterworth":
        return passing ** (1 / order), stopping ** (1 / order)
    if family == "elliptic":
        return 1, 1 / elliptic.selectivity(order, passing / stopping).k
    if family == "bessel":
        _, poles = Prototype(family, order).roots()
        return _all_pole_edge(poles, passing), _all_pole_edge(poles, stopping)
    ratio = math.cosh(math.acosh(stopping / passing) / order)
    return (1, ratio) if family == "chebyshev1" else (1 / ratio, 1)
