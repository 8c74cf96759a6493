"""Long work is shared among threads, and done in place. Neither may change the result."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import filt_py as fp
from filt_py._pipeline import plan
from filt_py._threads import in_order

from ..oracles import noise


@pytest.mark.parametrize("channels", [1, 8])
def test_the_number_of_workers_changes_no_byte(filt, channels):
    t = np.arange(1_600_000 // channels) / 1000
    np.save("in.npy", noise(len(t), channels) + np.sin(2 * np.pi * 50 * t)[:, None])
    for workers in (1, 3):
        filt(*f"clean in.npy --fs 1000 --lowpass 90 --workers {workers} -o {workers}.npy".split())
    assert Path("1.npy").read_bytes() == Path("3.npy").read_bytes()
    assert "--workers" in filt("resample", "in.npy", "--to", 9, "--workers", 0, status=1)[1]


@pytest.mark.parametrize("name", ["in.wav", "in.npy"])
@pytest.mark.parametrize("hum", [0, 0.2])
def test_a_result_in_place_of_its_input_is_the_same(name, hum, monkeypatch):
    """Hum is in only some blocks of one channel, and the others are not copied at first."""
    t = np.arange(40_000) / 200
    x = noise(len(t), 3) / 50
    x[:, 1] += hum * np.sin(2 * np.pi * 50 * t) * (t > 140)
    soundfile.write("in.wav", x, 200, "DOUBLE")
    np.save("in.npy", x)
    expected = fp.clean(x, fs=200, axis=0, highpass=1, hum="auto")
    monkeypatch.setattr(plan, "LARGE_BYTES", 0)
    for removed in (None, f"removed-{name}"):
        fp.clean_file(name, f"out-{name}", fs=200, highpass=1, removed=removed)
        np.testing.assert_allclose(fp.read(f"out-{name}", fs=200).data, expected, atol=1e-14)
    np.testing.assert_allclose(fp.read(removed, fs=200).data, x - expected, atol=1e-14)


@pytest.mark.parametrize("workers", [1, 3])
def test_an_error_comes_after_the_results_before_it(workers):
    """Otherwise a file with two faults would get a message that depends on the machine."""
    results = in_order(abs, (-6 // n for n in (3, 2, 0, 1)), workers)
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)
