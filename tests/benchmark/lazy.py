"""How a Dask run grows with its number of chunks."""

import sys

from ..toolchain import run
from .resources import PEAK

SCRIPT = """
import time, dask.array as da, filt_py as fp
x = da.random.default_rng(0).random(200_000 * {chunks}, chunks=200_000)
fp.highpass(1, fs=1000).apply(x[:9])
start = time.process_time()
y = fp.highpass({cutoff}, fs=1000, order=4).apply(x, zero_phase={zero_phase})
dict(y.__dask_graph__())
graph = time.process_time() - start
y.sum().compute(num_workers=2)
print(f"graph {{graph:.2f}} s, peak {{{peak}:.0f}} MB")
"""


def dask_scaling(_):
    for name, cutoff, zero_phase in (("state carried", 1e-4, False), ("zero-phase", 0.5, True)):
        for chunks in (100, 1000):
            script = SCRIPT.format(chunks=chunks, cutoff=cutoff, zero_phase=zero_phase, peak=PEAK)
            found = run(sys.executable, "-c", script).stdout.strip()
            yield f"Dask, {name}, {chunks} chunks of 1.6 MB: {found}"
