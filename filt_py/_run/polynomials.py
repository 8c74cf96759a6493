"""Running a filter that is given as (b, a). The arrays are real, with time last."""

import functools
from typing import NamedTuple

import numpy as np

from .._arguments import Floats
from .._core import Core, create, doubles
from .._errors import FilterError
from .._math.convert import from_ba
from .._native import lib
from .._samples import Samples
from .passes import Ends
from .record import run

KEPT_FILTERS = 32
# Finding the sections takes some milliseconds, which this many samples repay. Past this order it
# takes much longer.
WORTH_FACTORING, HIGHEST_FACTORED = 1 << 17, 32
NO_FILTER = create(1, taps=np.ones(1))  # a reflection is the same for every filter


@functools.lru_cache(KEPT_FILTERS)
def _core(b: bytes, a: bytes) -> Core | None:
    try:
        core = from_ba(np.frombuffer(b), np.frombuffer(a), 1)
    except FilterError:  # the coefficients differ too much in size
        return None
    is_recursive = np.frombuffer(a).size > 1  # it must stay so, or it would forget a NaN
    return core if core.is_stable and is_recursive == bool(core.sos.size) else None


class Polynomials(NamedTuple):
    """Finite, with a[0] = 1. They are equally long, unless `a` has only that term."""

    b: Floats
    a: Floats

    @property
    def order(self) -> int:
        return len(self.b) - 1

    def core(self, samples: int) -> Core | None:
        """The filter for the vector kernels, unless the direct form is the better way."""
        if len(self.a) > 1 and (samples < WORTH_FACTORING or self.order > HIGHEST_FACTORED):
            return None
        return _core(self.b.tobytes(), self.a.tobytes())

    def advance(self, x: Samples, state: Samples) -> None:
        """Filter in place, and advance the state, that of the transposed direct form II."""
        if len(self.a) == 1:
            self._convolve(x, state)
            return
        y, final = np.ascontiguousarray(x, np.float64), np.ascontiguousarray(state, np.float64)
        b, a, channels = doubles(self.b), doubles(self.a), final.size // self.order
        lib.filt_run_direct_form(
            b, a, self.order, doubles(y), x.shape[-1], channels, doubles(final)
        )
        if y is not x:
            x[...] = y
        if final is not state:
            state[...] = final

    def _convolve(self, x: Samples, state: Samples) -> None:
        """The state is the part of the convolution that is still to come."""
        frames = x.shape[-1]
        line = np.zeros((*x.shape[:-1], frames + self.order))
        line[..., :frames] = x
        if line.size and (core := self.core(line.size)):
            plane = line.reshape(-1, line.shape[-1])
            run(core, plane, plane, lib.FILT_CAUSAL)
        line[..., : self.order] += state
        x[...], state[...] = line[..., :frames], line[..., frames:]

    def both_ways(self, x: Samples, mode: int, length: int) -> Floats:
        """A zero-phase run of a plane, with `length` frames of padding at each end."""
        before, after = Ends(NO_FILTER, x.shape[1], mode, length).around(x)
        line = np.concatenate([before, x, after], axis=1)
        terms = self.b - self.a * (self.b.sum() / self.a.sum())
        steady = terms[:0:-1].cumsum()[::-1]  # the state after a long input of 1
        for _ in range(2):
            self.advance(line, steady * line[:, :1])
            line = line[:, ::-1]
        return line[:, length : length + x.shape[1]]


@functools.lru_cache(KEPT_FILTERS)
def _normalized(b: bytes, a: bytes) -> Polynomials | None:
    above, below = np.frombuffer(b), np.frombuffer(a)
    both = np.zeros((2, max(len(above), len(below))))
    both[0, : len(above)], both[1, : len(below)] = above, below
    with np.errstate(all="ignore"):
        both /= below[0]
    if len(above) > lib.FILT_MAX_TAPS or not np.isfinite(both).all():
        return None
    return Polynomials(both[0], both[1] if len(below) > 1 else both[1, :1])


def polynomials(b: Samples, a: Samples) -> Polynomials | None:
    """From real coefficients. None if they are too many, or not finite once a[0] is 1."""
    return _normalized(np.asarray(b, np.float64).tobytes(), np.asarray(a, np.float64).tobytes())
