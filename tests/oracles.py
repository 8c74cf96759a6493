"""Results worked out without the library."""

import functools
import os
from ctypes import CDLL, c_size_t, c_ssize_t

import numpy as np

from .toolchain import ROOT, pointer, shared_library


@functools.cache
def _reference():
    if built := os.environ.get("FILT_REFERENCE"):  # for a system with no compiler
        return CDLL(built)
    return shared_library(ROOT / "tests/c/reference.c")


def precise_sosfilt(sos, x):
    """One channel through the sections in double-double."""
    sos, y = np.ascontiguousarray(sos), np.array(x, np.float64)
    assert not _reference().precise_sosfilt(
        pointer(sos), c_size_t(len(sos)), pointer(y), c_size_t(len(y))
    )
    return y


def plain_legacy_loop(stages, both_ways=True):
    """A function that runs legacy coefficients by the manual's own equations."""
    rows = [np.column_stack([s.gain, s.numerator, s.denominator]) for s in stages]
    tables = [np.vstack([np.empty((0, w))] + [r for r in rows if r.shape[1] == w]) for w in (5, 9)]
    arguments = [part for table in tables for part in (pointer(table), len(table))]

    def run(data):
        y = np.array(data, np.float32)
        for view in (y, y[::-1])[: 1 + both_ways]:
            step = c_ssize_t(view.strides[0] // 4)
            _reference().plain_pass(*arguments, pointer(view), c_ssize_t(len(y)), step)
        return y

    return run


def error(actual, expected):
    """The largest difference, relative to the expected peak."""
    assert np.shape(actual) == np.shape(expected)
    return np.max(abs(actual - expected)) / np.max(abs(expected))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def line_level(x, frequency, fs):
    """The amplitude of one spectral line, in dB, under a Hann window."""
    window = np.hanning(len(x))
    tone = np.exp(-2j * np.pi * frequency / fs * np.arange(len(x)))
    return 20 * np.log10(2 * abs((window * x) @ tone) / window.sum())
