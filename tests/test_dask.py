"""Dask arrays."""

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import filt_py as fp

from .oracles import noise

QUICK, SLOW = fp.lowpass(100, fs=1000, order=6), fp.highpass(0.2, fs=1000, order=4)
MIXED = fp.chain(fp.moving_average(700, fs=1000), QUICK)


@pytest.mark.parametrize("made", [QUICK, SLOW, MIXED])
@pytest.mark.parametrize("chunks", [(-1, 2), (1500, -1), ((1, 0, 299, 3000, 700), 2)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"initial": "steady"},
        *({"zero_phase": True, "pad": p} for p in ("odd", "constant", None)),
    ],
)
def test_lazy_equals_in_memory(made, chunks, options):
    x = noise(4000, 3) + 7
    lazy = made.apply(da.from_array(x, chunks), axis=0, **options)
    assert isinstance(lazy, da.Array)
    assert_allclose(lazy.compute(), made.apply(x, axis=0, **options), rtol=0, atol=1e-9)


def test_nothing_is_computed_early():
    x = da.from_delayed(dask.delayed(pytest.fail)("computed"), (5000,), "f4").rechunk(1000)
    lazy = QUICK.apply(x, zero_phase=True)
    assert (lazy.dtype, lazy.chunks) == (np.float32, x.chunks)


def test_nan_policies_span_chunks():
    x = noise(6000)
    x[2500] = np.nan
    lazy = da.from_array(x, 1000)
    with pytest.raises(fp.FilterError, match="index 2500"):
        QUICK.apply(lazy).compute()
    for nan in ("propagate", "split"):
        assert_allclose(QUICK.apply(lazy, nan=nan).compute(), QUICK.apply(x, nan=nan), 0, 1e-9)


def test_on_a_cluster_of_two_processes():
    x = noise(4, 20000)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster),
    ):
        found = SLOW.apply(da.from_array(x, (2, 5000)), zero_phase=True).compute()
    assert_allclose(found, SLOW.apply(x, zero_phase=True), rtol=0, atol=1e-9)
