"""Codes for a missing value are gaps, and stay as they were."""

from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..oracles import noise

N = np.arange(400)
WAVE = (1 + 0.3 * np.sin(N / 15) + 0.05 * noise(400)).round(2)
WIND = 90 + N * 7 % 40  # which is 99 now and then
IS_LOST = (N % 50 >= 20) & (N % 50 < 23)
HOW = {"fs": 10, "lowpass": 1}


def coded(code):
    return np.where(IS_LOST, code, WAVE)


def expected(code):
    return np.where(IS_LOST, code, fp.clean(coded(np.nan), **HOW))


def write(code):
    cells = np.where(IS_LOST, code, WAVE.astype(str))
    rows = (f"{i / 10},{cell},{wind}\n" for i, cell, wind in zip(N, cells, WIND, strict=True))
    Path("in.csv").write_text("time_s,wave,wind\n" + "".join(rows))
    return "in.csv"


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.float32,
        np.ma.masked_invalid,
        pd.Series,
        pl.Series,
        lambda x: xr.DataArray(x, dims="time"),
        lambda x: da.from_array(x, 150),
    ],
)
def test_any_container_takes_missing(convert):
    y = fp.clean(convert(coded(-999.9)), missing=-999.9, **HOW)
    assert_allclose(np.asarray(y), expected(-999.9), rtol=1e-6)


@pytest.mark.parametrize("code", ["99.00", "-9999", "9.9E+37", "0", "MM", "n/d"])
def test_a_code_is_kept_as_written_and_spares_a_true_reading(filt, code):
    command = ["clean", write(code), "--lowpass", 1, "--hum", "none", "-o", "out.csv"]
    assert "warning" not in filt(*command, f"--missing={code}")[1]
    out = pd.read_csv("out.csv", dtype=str)
    assert set(out.wave[IS_LOST]) == {code}
    assert_allclose(out.wave[~IS_LOST].astype(float), expected(0)[~IS_LOST])
    assert_allclose(out.wind.astype(float), fp.clean(WIND, **HOW))


def test_a_code_for_one_column_always_counts():
    frame = pd.DataFrame({"wave": coded(99), "wind": WIND})
    for missing in ({"wave": 99, "wind": [99]}, ["99", "wind=99"]):
        y = fp.clean(frame, missing=missing, **HOW)
        assert_array_equal(y == 99, frame == 99)


@pytest.mark.parametrize("code", [99, -9, -999.25, 888.8, -6999, 9999.9, 9.96921e36])
def test_a_clear_code_is_found_and_named(code):
    frame = pd.DataFrame({"wave": coded(code), "wind": WIND})
    with pytest.warns(fp.FilterWarning, match="taken as missing: .* in wave;") as caught:
        assert_allclose(fp.clean(frame, **HOW).wave, expected(code))
    assert caught[0].message.parameters == {"missing": ["wave=99" if code == 99 else code]}
    assert_allclose(fp.clean(frame, missing="none", **HOW).wave, fp.clean(coded(code), **HOW))


def test_a_code_is_found_after_the_first_rows():
    x = np.append(np.tile(WAVE, 20), coded(-9999))
    with pytest.warns(fp.FilterWarning, match="-9999"):
        assert fp.clean(pd.Series(x), **HOW)[x > 0].min() > 0.5


def test_another_far_out_value_gets_advice_that_works():
    frame = pd.DataFrame({"wave": coded(85)})
    with pytest.warns(fp.FilterWarning, match="repeats, and is filtered: 85") as caught:
        assert_allclose(fp.clean(frame, **HOW).wave, fp.clean(coded(85), **HOW))
    assert_allclose(fp.clean(frame, **HOW, **caught[0].message.parameters).wave, expected(85))


def test_a_word_in_most_rows_is_no_text():
    cells = np.where(N % 6, "MM", WAVE.astype(str))
    pd.DataFrame({"wave": cells, "wind": WIND}).to_csv("in.csv", index=False)
    with pytest.raises(fp.FilterError) as error:
        fp.read("in.csv", fs=10)
    found = fp.read("in.csv", fs=10, **error.value.parameters)
    assert_array_equal(found.data[:, 0], np.where(N % 6, np.nan, WAVE))


@pytest.mark.parametrize("library", [pd, pl])
def test_a_word_in_a_data_frame(library):
    frame = library.DataFrame({"wave": np.where(IS_LOST, "MM", WAVE.astype(str)), "wind": WIND})
    wave = np.array(fp.clean(frame, missing="MM", **HOW)["wave"], object)
    assert set(wave[IS_LOST]) == {"MM"}
    assert_allclose(wave[~IS_LOST].astype(float), expected(0)[~IS_LOST])


def test_read_apply_and_resample_take_codes_as_gaps(filt):
    assert_array_equal(fp.read(write("99"), missing=99).data.T, [coded(np.nan), WIND])
    command = ["apply", "in.csv", "--lowpass", 1, "--order", 2, "--missing", 99, "-o", "out.csv"]
    assert "line 22 of wave is 99.0, which is a gap" in filt(*command, status=1)[1]
    filt(*command, "--nan", "bridge", "--removed", "removed.csv")
    y = fp.lowpass(1, fs=10, order=2).apply(coded(np.nan), nan="bridge")
    assert_allclose(pd.read_csv("out.csv").wave, np.where(IS_LOST, 99, y))
    assert_allclose(pd.read_csv("removed.csv").wave, np.where(IS_LOST, 99, WAVE - y), atol=1e-12)

    y = np.nan_to_num(fp.resample(coded(np.nan), fs=10, to=5), nan=99)
    for target in ("out.csv", "out.parquet"):
        fp.resample_file("in.csv", target, to=5, missing=99)
        assert_allclose(getattr(pd, f"read_{target[4:]}")(target).wave, y)


def test_a_replay_has_the_reports_codes_and_guesses_none():
    frame = pd.DataFrame({"wave": coded(99), "wind": WIND})
    _, report = fp.clean(frame, missing=99, report=True, **HOW)
    assert "The value 99 was taken as missing in wave." in report.methods()
    report.save("r.json")
    assert fp.Report.load("r.json") == report
    other = fp.replay("r.json", frame.assign(wave=WIND))
    assert_array_equal(other.wave == 99, WIND == 99)
    assert_allclose(other.wind, fp.clean(WIND, **HOW))

    _, report = fp.clean(frame.assign(wave=WAVE), report=True, **HOW)
    with pytest.warns(fp.FilterWarning, match="is filtered: 99 in wave"):
        assert_allclose(fp.replay(report, frame).wave, fp.clean(coded(99), **HOW))


@pytest.mark.parametrize(("missing", "words"), [([None], "numbers or words"), ("tide=9", "tide")])
def test_a_bad_code_is_refused(missing, words):
    with pytest.raises(fp.FilterError, match=words):
        fp.clean(pd.DataFrame({"wave": WAVE}), missing=missing, **HOW)


@pytest.mark.parametrize("code", [99, 0])
def test_the_advice_spares_a_column_that_has_the_code_as_a_reading(code):
    true = np.where(np.arange(200) % 3, code, 40 + noise(200))
    true[:2] = code - 0.5, code + 0.5
    coded = np.where(np.arange(200) % 9, 20 + noise(200, seed=1), code)
    frame = pd.DataFrame({"coded": coded, "true": true})
    with pytest.warns(fp.FilterWarning, match="coded") as caught:
        fp.clean(frame, fs=100, lowpass=9)
    y = fp.clean(frame, fs=100, lowpass=9, **caught[0].message.parameters)
    assert_allclose(y.true, fp.clean(true, fs=100, lowpass=9))
    expected = fp.clean(np.where(coded == code, np.nan, coded), fs=100, lowpass=9)
    assert_allclose(y.coded, np.nan_to_num(expected, nan=code))


def test_a_humidity_that_saturates_at_the_code_is_a_reading():
    humidity = np.rint(99 + 9 * noise(200)).clip(0, 99)
    frame = pd.DataFrame({"wave": np.where(np.arange(200) % 9, noise(200), 99), "rh": humidity})
    y = fp.clean(frame, fs=100, lowpass=9, missing=[99])
    assert_allclose(y.rh, fp.clean(humidity, fs=100, lowpass=9))


def test_huge_readings_are_no_codes():
    density = 3e19 * np.exp(noise(400))
    assert_allclose(fp.clean(pd.DataFrame({"n": density}), **HOW).n, fp.clean(density, **HOW))
    with pytest.warns(fp.FilterWarning, match="taken as missing: 1e.20"):
        assert_allclose(fp.clean(pd.DataFrame({"n": coded(1e20)}), **HOW).n, expected(1e20))
