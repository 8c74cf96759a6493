"""Accuracy, memory and scaling, as lines of text."""

import itertools
import sys
import time

import numpy as np
from scipy import signal

import filt_py as fp

from ..oracles import error, noise, precise_sosfilt
from ..toolchain import run

# The peak since exec: getrusage would count the parent's memory before it.
PEAK = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024"


def accuracy(peers):
    x = noise(10**6)
    for filter_ in (fp.highpass(0.5, fs=48000, order=4), fp.notch(50, fs=48000)):
        exact = precise_sosfilt(filter_.sos, x)
        results = {"libfilt": filter_.apply(x), "SciPy": signal.sosfilt(filter_.sos, x)}
        results |= {name: peer(filter_.sos, x) for name, peer in peers.items()}
        errors = ", ".join(f"{name} {error(y, exact):.0e}" for name, y in results.items())
        yield f"error against double-double, {filter_}: {errors}"


def memory(_):
    for zero_phase, dtype in itertools.product((False, True), ("float64", "int16")):
        script = (
            f"import numpy, filt_py; x = numpy.ones(10**8, '{dtype}')\n"
            f"f = filt_py.lowpass(100, fs=1000, order=16); before = {PEAK}\n"
            f"y = f.apply(x, zero_phase={zero_phase}); print(({PEAK} - before) * 2**20 / y.nbytes)"
        )
        ratio = float(run(sys.executable, "-c", script).stdout)
        yield f"memory over the output's size, 10^8 of {dtype}, {zero_phase=}: {ratio:.3f}"

    filter_, signals = fp.lowpass(100, fs=1000, order=16), (noise(10**7), noise(10**8))
    ratios = []
    for _ in range(5):
        times = []
        for x in signals:
            start = time.perf_counter()
            filter_.apply(x)
            times.append((time.perf_counter() - start) / x.size)
        ratios.append(times[1] / times[0])
    yield f"time a sample at 10^8 over that at 10^7: {np.median(ratios):.2f}"
