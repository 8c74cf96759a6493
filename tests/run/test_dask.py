"""Dask arrays."""

import os
import pickle
import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose

import filt_py as fp

from ..oracles import error, noise
from ..recordings import random_gaps

QUICK, SLOW = fp.lowpass(100, fs=1000, order=6), fp.highpass(0.2, fs=1000, order=4)
MIXED = fp.chain(fp.moving_average(700, fs=1000), QUICK)


@pytest.mark.parametrize("made", [QUICK, SLOW, MIXED])
@pytest.mark.parametrize("chunks", [(-1, 2), (1500, -1), ((1, 0, 299, 3000, 700), 2)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"initial": "steady"},
        {"initial": "steady", "nan": "propagate"},
        *({"zero_phase": True, "pad": p} for p in ("odd", "predict", None)),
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
        for options in ({"nan": nan}, {"nan": nan, "zero_phase": True}):
            assert_allclose(QUICK.apply(lazy, **options), QUICK.apply(x, **options), 0, 1e-9)


@pytest.mark.parametrize(
    ("made", "options"),
    [
        (QUICK, {}),
        (fp.highpass(2, fs=1000, order=2), {"zero_phase": True, "pad": "predict"}),
        (fp.moving_average(301, fs=1000), {"centered": True}),
    ],
)
def test_gaps_are_bridged_chunk_by_chunk(made, options):
    x = noise(200_000).cumsum()
    for share, length in ((0.001, 3), (0.02, 200), (0.03, 3000)):
        x[random_gaps(len(x), share, length)] = np.nan
    lazy = made.apply(da.ma.masked_invalid(da.from_array(x, 7000)), nan="bridge", **options)
    expected = made.apply(x, nan="bridge", **options)
    assert_allclose(lazy.compute().filled(np.nan), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("dtype", ["f4", "c16"])
@pytest.mark.parametrize("made", [fp.Filter.from_ba(1, [1, -1], fs=1), fp.highpass(1e-7, fs=1)])
def test_a_filter_that_does_not_forget_carries_its_state(made, dtype):
    x = (noise(2, 60000) + (1j if dtype == "c16" else 1)).astype(dtype)
    lazy = made.apply(da.from_array(x, (1, 17000)))
    assert lazy.dtype == dtype
    assert error(lazy.compute(), made.apply(x)) < (1e-6 if dtype == "f4" else 1e-12)


def test_the_start_is_computed_without_the_end():
    end = da.from_delayed(dask.delayed(pytest.fail)("computed"), (50000,), "f8")
    x = da.concatenate([da.ones(200_000, chunks=50000), end])
    for lazy in (QUICK.clean(x), QUICK.apply(x, initial="steady", nan="propagate")):
        assert_allclose(lazy[:9].compute(), 1)


@pytest.mark.parametrize("nan", ["raise", "propagate", "split", "bridge"])
def test_results_have_steady_names_and_can_be_pickled(nan):
    x = da.from_array(noise(3000), 1000)
    lazy = QUICK.apply(x, nan=nan)
    assert lazy.name == fp.lowpass(100, fs=1000, order=6).apply(x, nan=nan).name
    assert lazy.name != SLOW.apply(x, nan=nan).name
    assert_allclose(pickle.loads(pickle.dumps(lazy)).compute(), lazy.compute())


def test_under_query_planning():
    script = """if True:
        import dask.array as da, numpy as np, filt_py as fp
        made, x = fp.lowpass(100, fs=1000), np.cos(np.arange(6000.0)).reshape(-1, 2)
        for options in ({"nan": "propagate"}, {"zero_phase": True}, {"nan": "bridge"}):
            lazy = made.apply(da.from_array(x, (700, 1)), axis=0, **options)
            assert np.allclose(lazy.compute(), made.apply(x, axis=0, **options))
    """
    planning = os.environ | {"DASK_ARRAY__QUERY_PLANNING": "True"}
    subprocess.run([sys.executable, "-c", script], env=planning, check=True)


def test_on_a_cluster_of_two_processes():
    distributed, x = pytest.importorskip("distributed"), noise(4, 20000)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster),
    ):
        found = SLOW.apply(da.from_array(x, (2, 5000)), zero_phase=True).compute()
    assert_allclose(found, SLOW.apply(x, zero_phase=True), rtol=0, atol=1e-9)
