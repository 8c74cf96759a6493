"""Codes and rotations, on their way to numbers that can be filtered, and back.

Before a plan runs, a code becomes a gap, an angle is unwrapped, and a quaternion loses its changes
of sign. Afterwards the codes are put back, angles are wrapped, and quaternions get their norm.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._recording.interpret.angles import Angle
from .._recording.interpret.facts import Indices
from .._recording.interpret.interpretation import Signals
from .._recording.interpret.rows import is_code, without_codes
from .._run.inputs import as_floats, is_lazy, is_masked, masked_like
from .._samples import Samples
from .plan import Plan

Channels = dict[int, Any]  # each column's samples, with time as the last axis


def _in_time_order(is_present: Samples, order: Indices | None) -> Indices:
    return np.flatnonzero(is_present) if order is None else order[is_present[order]]


def _on_whole(function: Callable[[Samples], Samples], x: Any, axes: int) -> Any:
    """A Dask array's last `axes` are joined for the function."""
    if not is_lazy(x):
        return function(x)
    whole = x.rechunk(dict.fromkeys(range(x.ndim - axes, x.ndim), -1))
    return whole.map_blocks(function, meta=np.empty((0,) * x.ndim)).rechunk(x.chunks)


def _unwrapped(period: float, order: Indices | None, x: Samples) -> Samples:
    """In double precision, since many turns leave a float too few digits."""
    y = np.array(x, float)
    for index in np.ndindex(y.shape[:-1]):
        rows = _in_time_order(np.isfinite(y[index]), order)
        turns = np.rint(np.diff(y[index][rows]) / period)
        y[index][rows[1:]] -= period * np.cumsum(turns)
    return y


def _wrapped(angle: Angle, y: Any) -> Any:
    if angle.low is None:
        return y
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(y), (y - angle.low) % angle.period + angle.low, y)


def _continuous(q: Samples, order: Indices | None) -> Samples:
    """`q` is (components, rows). A row that lacks a component, or is all 0, is no rotation."""
    rows = _in_time_order(np.square(q).sum(axis=0) > 0, order)
    flips = np.einsum("ij,ij->j", q[:, rows[1:]], q[:, rows[:-1]]) < 0
    signs = np.full(q.shape[1], np.nan)
    signs[rows] = np.cumprod(np.append(1, np.where(flips, -1, 1)))[: len(rows)]
    return np.asarray(q * signs)


def _normalized(q: Samples) -> Samples:
    norm = np.linalg.norm(q, axis=0)
    return np.asarray(q / np.where(norm == 0, 1, norm))


def _on_each_quaternion(function: Callable[[Samples], Samples], x: Any) -> Any:
    """Of an array, in which each four channels are one."""

    def on_each(whole: Samples) -> Samples:
        each = whole.reshape(-1, 4, whole.shape[-1]).astype(float)
        return np.reshape([function(q) for q in each], whole.shape)

    return _on_whole(on_each, x, x.ndim)


def _split(columns: Sequence[int], x: Any, axis: int) -> Channels:
    """One column may stand for all the channels of an array."""
    x = np.moveaxis(as_floats(x), axis, -1)
    return dict(zip(columns, [x] if len(columns) == 1 else x, strict=True))


def _joined(channels: Channels, axis: int) -> Any:
    first, *others = channels.values()
    return np.moveaxis(np.stack([first, *others]) if others else first, -1, axis)


class Coding:
    """Of the signals that a plan runs on. Unless the plan `keeps_levels`, its result is a change or
    a rate and no direction, and so is neither wrapped nor normalized. `run` runs the plan on one
    column."""

    def __init__(
        self, signals: Signals, plan: Plan, keeps_levels: bool, run: Callable[[Samples], Samples]
    ) -> None:
        self._run = run
        self._signals, self._plan, self._keeps_levels = signals, plan, keeps_levels
        self.codes = signals.rows.codes
        self.angles = {each.column: each for each in signals.rotations.angles}
        self.quaternions = {i: each for each in signals.rotations.quaternions for i in each}
        norms = zip(signals.rotations.quaternions, signals.rotations.norms, strict=True)
        self._true_norms = {i: norm for each, norm in norms for i in each}

    def applies_to(self, columns: Sequence[int]) -> bool:
        return any(i in self.codes or i in self.angles or i in self.quaternions for i in columns)

    def _quaternion(self, column: int) -> Channels:
        """It is read anew, since its components need not be run together."""
        signals, columns = self._signals, self.quaternions[column]
        stored = signals.rows.container.read(signals.part, columns, slice(0, signals.part.rows))
        q = _continuous(signals.rows.with_gaps(stored, columns).T, signals.timeline.order)
        return dict(zip(columns, q, strict=True))

    def decode(self, columns: Sequence[int], x: Any, axis: int) -> Any:
        """Of all the rows. The result is `x` itself if there is nothing to do."""
        if not self.applies_to(columns):
            return x
        channels, components = _split(columns, x, axis), Channels()
        order = self._signals.timeline.order
        for i in columns:
            channels[i] = without_codes(channels[i], self.codes.get(i, ()))
            if angle := self.angles.get(i):
                channels[i] = _on_whole(partial(_unwrapped, angle.period, order), channels[i], 1)
            elif self.quaternions.get(i) == [i]:
                channels[i] = _on_each_quaternion(partial(_continuous, order=order), channels[i])
            elif i in self.quaternions:
                components |= {} if i in components else self._quaternion(i)
                channels[i] = components[i].reshape(channels[i].shape)
        return _joined(channels, axis)

    def _norm(self, column: int, results: Channels) -> Samples:
        components = {i: results[i] for i in self.quaternions[column] if i in results}
        if len(components) < len(self.quaternions[column]):
            components = {i: self._run(x) for i, x in self._quaternion(column).items()}
        return np.asarray(np.sqrt(sum(np.square(y) for y in components.values())))

    def _with_codes(self, column: int, old: Any, new: Any) -> Any:
        codes = self.codes.get(column, ())
        if not self._plan.new_rate:
            is_kept = is_code(old, codes) if codes else False
            if column in self.quaternions:  # a row that is no rotation stays too
                is_kept = is_kept | np.isnan(new) & (not self._plan.repairs)
            return np.where(is_kept, old, new)
        used = next((code for code in codes if is_lazy(old) or is_code(old, [code]).any()), None)
        return new if used is None else np.where(np.isnan(new), used, new)

    def encode(self, columns: Sequence[int], x: Any, y: Any, axis: int) -> Any:
        """`x` is the input as it was stored, and `y` the plan's result."""
        if not self.applies_to(columns):
            return y
        old, results, channels = _split(columns, x, axis), _split(columns, y, axis), Channels()
        for i, new in results.items():
            if i in self.angles and self._keeps_levels:
                new = _wrapped(self.angles[i], new)
            elif self.quaternions.get(i) == [i] and self._keeps_levels:
                new = _on_each_quaternion(_normalized, new)
            elif i in self.quaternions and self._keeps_levels:
                norm = self._norm(i, results) / self._true_norms[i]
                new = new / np.where(norm == 0, 1, norm)
            channels[i] = self._with_codes(i, old[i], new).astype(old[i].dtype, copy=False)
        y = _joined(channels, axis)
        return masked_like(x, y, has_same_rows=not self._plan.new_rate) if is_masked(x) else y

    def removed(self, columns: Sequence[int], x: Samples, y: Samples) -> Samples:
        """The input minus the output, both as (rows, columns). Gaps and codes stay, and angles
        differ by the shorter way round. `y` is overwritten."""
        before = self.decode(columns, x, 0)
        np.subtract(before, y, out=y, where=np.isfinite(before))
        for place, i in enumerate(columns):
            if (angle := self.angles.get(i)) and self._keeps_levels:
                around_zero = _wrapped(angle._replace(low=-angle.period / 2), y[:, place])
                np.copyto(y[:, place], around_zero, where=np.isfinite(before[:, place]))
        return y
