"""Polynomials to roots, and roots to second-order rows."""

import decimal
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arguments import Complexes, Floats
from .._errors import FilterError

# The change of variable below worsens evenly spread roots by 2^(degree/2).
MOST_CLUSTERED_DEGREE = 40
DIGITS = 60  # of the arithmetic that refines the roots
POLISHING_ROUNDS = 10  # enough for a good estimate, and few to waste on repeated roots
SEARCHING_ROUNDS = 200  # a poorly estimated cluster of roots comes apart slowly
SPOILED = 1e-11  # a larger misfit of the factors is more than rounding
OUT_OF_RANGE = "the coefficients differ in size by more than a float can hold; check their units"


class Factored(NamedTuple):
    """sign * exp(log_gain) * prod(x - roots); a gain may be too small for a float."""

    roots: Complexes
    log_gain: float = 0.0
    sign: float = 1.0


def factor(coefficients: Floats) -> Factored:
    """Factor a polynomial given highest power first."""
    trimmed = np.trim_zeros(coefficients, "f")
    if not trimmed.size:
        return Factored(np.empty(0, complex), sign=0.0)
    lead = float(trimmed[0])
    if math.isinf(float(abs(trimmed).max()) / lead):
        raise FilterError(OUT_OF_RANGE)
    return Factored(np.roots(trimmed).astype(complex), math.log(abs(lead)), math.copysign(1, lead))


def _factor_exact(coefficients: Sequence[Fraction]) -> Factored:
    scale = max(map(abs, coefficients)) or Fraction(1)
    found = factor(np.array([float(c / scale) for c in coefficients]))
    log_scale = math.log(scale.numerator) - math.log(scale.denominator)
    return found._replace(log_gain=found.log_gain + log_scale)


def _estimate(exact: list[Fraction]) -> Factored:
    """First estimates of the roots. Roots near z = 1 or -1 are very sensitive to rounding, so they
    are found in w = (z - 1) / (z + 1), where they are only small or large."""
    nonzero = [i for i, c in enumerate(exact) if c]
    inner = exact[nonzero[0] : nonzero[-1] + 1] if nonzero else []
    degree = len(inner) - 1
    even, odd = sum(inner[::2], Fraction()), sum(inner[1::2], Fraction())
    at_ends = min(abs(even + odd), abs(even - odd))
    if not 2 <= degree <= MOST_CLUSTERED_DEGREE or 1000 * at_ends > sum(map(abs, inner)):
        return _factor_exact(exact)

    # Horner's rule for (1 - w)^degree P((1 + w) / (1 - w)).
    in_w, power = np.array(inner[:1]), np.array([Fraction(1)])
    for c in inner[1:]:
        power = np.convolve(power, [-1, 1])
        in_w = np.convolve(in_w, [1, 1]) + c * power
    w, log_gain, sign = _factor_exact(in_w.tolist())
    w = np.where(w == 1, np.nextafter(1, 2), w)
    at_minus_one, at_origin = -np.ones(degree - len(w)), np.zeros(len(exact) - 1 - nonzero[-1])
    return Factored(
        np.concatenate([(1 + w) / (1 - w), at_minus_one, at_origin]),
        log_gain + float(np.log(abs(1 - w)).sum()) - degree * math.log(2),
        sign * float(np.prod(np.sign(1 - w[w.imag == 0].real))),
    )


def _newton_step(coefficients: Sequence[Decimal], root: complex) -> complex:
    """P / P' at a point, by Horner's rule in decimal arithmetic."""
    x, y = Decimal(root.real), Decimal(root.imag)
    re = im = slope_re = slope_im = Decimal(0)
    for c in coefficients:
        slope_re, slope_im = slope_re * x - slope_im * y + re, slope_re * y + slope_im * x + im
        re, im = re * x - im * y + c, re * y + im * x
    norm = slope_re**2 + slope_im**2 or 1
    return complex((re * slope_re + im * slope_im) / norm, (im * slope_re - re * slope_im) / norm)


def _aberth(
    coefficients: Sequence[Decimal], roots: Complexes, *, symmetric: bool, rounds: int, digits: int
) -> Complexes | None:
    """Aberth's method to full precision, or None if the roots don't come apart, as repeated ones
    never do. With `symmetric`, real roots stay real and conjugates stay conjugate."""
    free, fixed = roots[(roots != 0) & ((roots.imag >= 0) | (not symmetric))], roots[roots == 0]
    paired, real = symmetric & (free.imag > 0), symmetric & (free.imag == 0)
    with decimal.localcontext(decimal.Context(prec=digits)), np.errstate(all="ignore"):
        for _ in range(rounds):
            roots = np.concatenate([free, free[paired].conj(), fixed])
            newton = np.array([_newton_step(coefficients, root) for root in free], complex)
            if np.all(abs(newton) <= 1e-15 * abs(free)):
                return roots
            gaps = free[:, None] - roots
            np.fill_diagonal(gaps, np.inf)
            step = newton / (1 - newton * (1 / gaps).sum(axis=1))
            free = free - np.where(real, step.real, step)
            if not np.isfinite(free).all():
                break
    return None


def _search(coefficients: Sequence[Decimal], estimate: Complexes) -> Complexes | None:
    """The roots, from an estimate that may even have taken two real ones for a conjugate pair."""
    turned = estimate * np.exp(1e-3j)  # or the method would keep the estimate's symmetry
    digits = max(DIGITS, *(len(c.as_tuple().digits) for c in coefficients))
    roots = _aberth(coefficients, turned, symmetric=False, rounds=SEARCHING_ROUNDS, digits=digits)
    if roots is None:
        return None
    is_real = abs(roots.imag) <= 1e-14 * abs(roots)
    upper = roots[~is_real & (roots.imag > 0)]
    roots = np.concatenate([upper, upper.conj(), roots[is_real].real])
    return roots if len(roots) == len(estimate) else None


def without_negligible_ends(coefficients: Floats) -> Floats:
    """Drop negligible end coefficients. A last tap of 1e-18 would give a huge root, and spoil the
    others."""
    large = np.flatnonzero(abs(coefficients) >= 1e-15 * abs(coefficients).max())
    return np.pad(
        coefficients[large[0] : large[-1] + 1], (large[0], len(coefficients) - 1 - large[-1])
    )


def _misfit(found: Factored, exact: list[Fraction]) -> float:
    """How far the product of the factors is from the polynomial, as a share of its size."""
    largest = max(map(abs, exact))
    given = np.array([float(c / largest) for c in exact[-1 - len(found.roots) :]])
    return float(abs(given[0] * np.poly(found.roots) - given).max())


def factor_digital(
    coefficients: Sequence[float] | Sequence[Decimal], *, thorough: bool = False
) -> Factored:
    """Factor a polynomial in z, as exactly as its coefficients are given.

    Those with more digits than a float need `thorough`, since the estimate is made in floats.
    """
    exact, decimals = [Fraction(c) for c in coefficients], [Decimal(c) for c in coefficients]
    polished = partial(_aberth, decimals, symmetric=True, rounds=POLISHING_ROUNDS, digits=DIGITS)
    estimate = _estimate(exact)
    roots = polished(estimate.roots)
    # A root within rounding of z = -1 is so large in w that it can spoil the others.
    if roots is None and _misfit(estimate, exact) > SPOILED:
        estimate = _factor_exact(exact)
        roots = polished(estimate.roots)
    if roots is None and thorough:
        roots = _search(decimals, estimate.roots)
    if roots is None or not roots.size:
        return estimate
    lead = next(filter(None, decimals))
    return Factored(roots, float(abs(lead).ln()), math.copysign(1, lead))


def _groups(roots: Complexes, count: int) -> list[Complexes]:
    """Conjugate pairs, real pairs and perhaps one real root; infinite roots make up the count."""
    real = np.concatenate([np.sort(roots[roots.imag == 0]), np.full(count - len(roots), np.inf)])
    pairs = [np.array([root, root.conjugate()]) for root in roots[roots.imag > 0]]
    return pairs + [real[i : i + 2] for i in range(0, len(real), 2)]


def _expand(group: Complexes, analog: bool) -> Floats:
    product = np.ones(1, complex)
    for root in group:
        product = np.convolve(product, [1, -root] if np.isfinite(root) else [0, 1])
    spare = 2 - len(group)
    return np.pad(product.real, (spare, 0) if analog else (0, spare))


def pair(zeros: Complexes, poles: Complexes, *, analog: bool) -> Floats:
    """Pair poles and zeros into monic sections. The poles of highest Q get the nearest zeros."""

    def position(group: Complexes) -> complex:
        root = complex(group[0])
        if not analog:
            return root if np.isfinite(root) else 0
        return (1 + root) / (1 - root or 1e-9) if np.isfinite(root) else -1

    count = max(len(zeros), len(poles))
    free = [(position(group), group) for group in _groups(zeros, count)]
    rows = []
    for group in sorted(_groups(poles, count), key=lambda group: -abs(position(group))):
        here = position(group)
        _, nearest = min(
            (abs(there - here), i) for i, (there, z) in enumerate(free) if len(z) == len(group)
        )
        rows.append(np.concatenate([_expand(free.pop(nearest)[1], analog), _expand(group, analog)]))
    return np.array(rows)


def to_rows(numerator: Factored, denominator: Factored, *, analog: bool) -> Floats:
    """A ratio of polynomials as rows, its gain shared equally."""
    rows = pair(numerator.roots, denominator.roots, analog=analog)
    log_share = (numerator.log_gain - denominator.log_gain) / len(rows)
    if log_share > math.log(sys.float_info.max):
        raise FilterError(OUT_OF_RANGE)
    rows[:, :3] *= math.exp(log_share)
    rows[0, :3] *= numerator.sign * denominator.sign
    return rows
