"""Timing rivals in turn, so that a busy moment falls on all alike."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..oracles import error


@dataclass
class Contest:
    name: str
    count: int  # of samples, or of whatever the time is quoted for
    ours: Callable
    rivals: dict[str, Callable]
    tolerance: float = 1e-11
    expected: Callable | None = None  # by default, the first rival's result
    view: Callable = lambda result: result  # the part of a result that is checked
    limits: list[Callable] = field(default_factory=list)  # a copy, then the arithmetic
    unchecked: bool = False  # the rivals' results differ by design


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def play(contest, rounds):
    """Check every result, then return median ns per count, and each rival's median ratio."""
    entrants = {"libfilt": contest.ours} | contest.rivals
    expected = contest.view((contest.expected or next(iter(contest.rivals.values())))())
    for name, function in ({"libfilt": contest.ours} if contest.unchecked else entrants).items():
        found = error(contest.view(function()), expected)
        assert found <= contest.tolerance, f"{contest.name}: {name} is off by {found:.1e}"
    del expected
    functions = [*entrants.values(), *contest.limits]
    times, rng = np.empty((rounds, len(functions))), np.random.default_rng(0)
    for row in times:
        for i in rng.permutation(len(functions)):  # nobody always inherits a warm cache
            row[i] = _seconds(functions[i])
    ratios = np.median(times / times[:, :1], axis=0).tolist()
    return {
        "name": contest.name,
        "ns": float(np.median(times[:, 0])) * 1e9 / contest.count,
        "ratios": dict(zip(contest.rivals, ratios[1:], strict=False)),
        "limit": 1 / max(ratios[len(entrants) :]) if contest.limits else None,
        "copies": 1 / ratios[len(entrants)] if contest.limits else None,
    }


def describe(row):
    ratios = "  ".join(f"{name} {ratio:.2f}x" for name, ratio in row["ratios"].items())
    limit = (
        f"  [{row['limit']:.1f}x the limit, {row['copies']:.2f}x a copy]" if row["limit"] else ""
    )
    return f"{row['name']:38} {row['ns']:8.2f} ns  {ratios}{limit}"
