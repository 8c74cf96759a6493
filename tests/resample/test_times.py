"""Every sample stays at its true time, whatever the rates of a recording's parts."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._pipeline import sparse

from ..oracles import noise


def sine(t, hertz=0.5):
    return np.sin(2 * np.pi * hertz * np.asarray(t))


def table(t, hertz=0.5, **more):
    return pd.DataFrame({"time_s": t, "x": sine(t, hertz), **more})


def error(frame, hertz=0.5):
    return abs(frame.x - sine(frame.time_s, hertz)).max(skipna=False)


def at_rates(*parts):
    """The times of so many rows at each rate."""
    return np.cumsum([0, *(1 / fs for rows, fs in parts for _ in range(rows))]).round(9)


def test_a_logger_that_halves_its_rate():
    t = at_rates((500, 100), (2000, 50))
    frame = table(t, 2).assign(pulse=np.exp(-(((t - 5) / 0.2) ** 2)) + 0.01 * sine(t))
    y = fp.resample(frame, 50)
    assert y.time_s[y.pulse.idxmax()] == 5 and y.time_s.iloc[-1] == 45
    assert error(y, 2) < 1e-3
    # At its cutoff a filter halves the power, in the fast part as in the slow one.
    cleaned = fp.clean(frame, lowpass=2)
    assert_allclose(cleaned.x[200:-200], frame.x[200:-200] / np.sqrt(2), rtol=0, atol=2e-3)


@pytest.mark.parametrize("slow", [50, 37, 10, 7])
@pytest.mark.parametrize("to", [50, 80])
@pytest.mark.filterwarnings("ignore:the times are uneven, and steps of")
def test_a_slower_stretch_has_no_gaps(slow, to):
    y = fp.resample(table(at_rates((2000, 100), (10 * slow, slow))), to)
    assert_allclose(y.time_s, np.arange(30 * to + 1) / to, rtol=0, atol=1e-9)
    assert error(y) < (1e-3 if slow > 10 else 5e-3)  # the end is predicted from cubics


def test_a_short_fast_stretch_does_not_alias():
    t = at_rates((500, 500), (3000, 100))
    y = fp.resample(
        table(t).assign(x=sine(t) + sine(t, 170) * np.exp(-((t / 0.15 - 3.3) ** 2))), 50
    )
    assert error(y) < 1e-3


def test_true_times_that_wander_are_followed():
    frame = table(np.cumsum(np.random.default_rng(0).uniform(0.015, 0.025, 30000)))
    assert error(fp.resample(frame, 20)) < 1e-3
    assert error(fp.clean(frame, lowpass=5, order=4)) < 1e-3
    frame.to_csv("in.csv", index=False)
    with pytest.warns(fp.FilterWarning, match="strays by .* clean and resample follow"):
        assert len(fp.read("in.csv").data) == 30000


@pytest.mark.parametrize("lost", [0, 0.02])
@pytest.mark.parametrize("stamps", ["late", "very late", "rounded", "packets"])
def test_late_stamps_on_even_samples_are_even(stamps, lost):
    random, t = np.random.default_rng(1), np.arange(30000) / 360
    stamped = {
        "late": t + random.uniform(0, 0.3 / 360, len(t)),
        "very late": t + random.uniform(0, 0.45 / 360, len(t)),
        "rounded": t.round(3),
        "packets": np.repeat(t[11::12] + random.uniform(0, 0.01, len(t) // 12), 12),
    }[stamps]
    kept = (random.random(len(t)) >= lost) | (t == 0) | (stamps == "packets")
    frame = pd.DataFrame({"time_s": stamped, "x": noise(len(t))})[kept]
    _, report = fp.resample(frame, 100, report=True)
    (run,) = report.runs
    assert not run.has_uneven_times and abs(run.rate.hertz - 360) < 0.05


@pytest.mark.parametrize("packet", [1, 10])
def test_late_stamps_on_a_clock_that_drifts(packet):
    """The drift is followed, and the lateness is not. A filter needs neither."""
    random, n = np.random.default_rng(2), np.arange(200_000)
    t = n / 250 + 0.1 * np.sin(np.pi * n / len(n)) * (1 + 4 * (packet > 1)) / 2
    stamped = t[n // packet * packet] + random.uniform(0, 0.001, len(n))[n // packet]
    frame = pd.DataFrame({"time_s": stamped, "x": sine(t, 0.5), "fast": sine(t, 90)})
    y = fp.resample(frame, 300)
    assert error(y) < 0.01 * packet
    power = (y.fast**2).rolling(300).mean().dropna()
    assert abs(power[300:-300] - 0.5).max() < 0.005
    (run,) = fp.clean(frame, lowpass=40, report=True)[1].runs
    assert not run.has_uneven_times


def groups_at(*rates, seconds=20):
    parts = [table(np.arange(seconds * fs) / fs, 5, device=i) for i, fs in enumerate(rates)]
    return parts, pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("rates", [(100, 50), (50, 100), (500, 512), (500, 501, 500), (250, 21)])
@pytest.mark.parametrize("interleaved", [False, True])
def test_each_group_is_as_if_alone(rates, interleaved):
    parts, frame = groups_at(*rates)
    frame = frame.sort_values("time_s", kind="stable") if interleaved else frame
    for run in (
        lambda x, **by: fp.clean(x, highpass=1, lowpass=6, columns="x", **by).sort_index(),
        lambda x, **by: fp.resample(x, 40, columns="x", **by),
    ):
        assert_allclose(run(frame, by="device"), pd.concat(map(run, parts)), rtol=0, atol=1e-9)


def test_the_report_has_a_run_for_each_rate(filt):
    frame = groups_at(500, 512, 500)[1]
    frame.loc[12000, "x"] = np.nan
    frame.to_csv("in.csv", index=False)
    options = ["--by", "device", "--lowpass", 40, "--report", "r.json"]
    assert "512 Hz from line 10002" in filt("clean", "in.csv", *options, "-o", "a.csv")[1]
    report = fp.Report.load("r.json")
    assert [
        (r.rate.hertz, r.filter.fs, r.frames, len(r.segments), r.channels[0].missing)
        for r in report.runs
    ] == [(500, 500, 20000, 2, 0), (512, 512, 10240, 1, 1)]
    assert "at 500 Hz" in report.methods() and "at 512 Hz" in report.methods()
    filt("replay", "r.json", "in.csv", "-o", "b.csv")
    assert pd.read_csv("b.csv").equals(pd.read_csv("a.csv"))
    filt("clean", "in.csv", *options, "-o", "a.parquet")
    assert_allclose(pd.read_parquet("a.parquet"), pd.read_csv("a.csv")[["time_s", "x"]], atol=1e-9)
    assert [each.rate.hertz for each in fp.inspect(frame, by="device").groups] == [500, 512]


def test_a_group_that_is_too_slow_for_the_filter_is_named():
    frame = groups_at(100, 50)[1]
    with pytest.raises(fp.FilterError, match="from position 2000 is at 50 Hz, and lowpass"):
        fp.clean(frame, by="device", lowpass=30)
    assert error(fp.lowpass(20, fs=100, order=6).clean(frame, by="device"), 5) < 0.01


def test_a_huge_result_is_refused_at_once(filt):
    table(np.arange(5000) / 1000).to_csv("in.csv", index=False)
    for name in ("out.csv", "out.npy"):
        command = ["resample", "in.csv", "--to", 3e7, "-o", name]
        assert "over the limit of 100,000,000" in filt(*command, status=1)[1]


def bursts(count):
    return table((np.arange(20 * count) // 20 * 900 + np.arange(20 * count)) / 1000, 0.02)


def test_memory_follows_the_rows_that_exist(monkeypatch):
    monkeypatch.setattr(sparse, "WINDOW_SAMPLES", 1 << 17)
    frame = bursts(2500)
    tracemalloc.start()
    cleaned = fp.clean(frame, lowpass=40)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 920 * 2500  # one copy of the whole grid
    assert error(cleaned, 0.02) < 1e-4


@pytest.mark.parametrize(
    "run",
    [lambda x: fp.clean(x, highpass=0.5, lowpass=40, repair=True), lambda x: fp.resample(x, 12)],
    ids=["clean", "resample"],
)
def test_windows_give_the_result_of_the_whole_grid(run, monkeypatch):
    frame = bursts(500)
    whole = run(frame)
    monkeypatch.setattr(sparse, "WINDOW_SAMPLES", 1 << 16)
    assert_allclose(run(frame), whole, rtol=0, atol=1e-6)


def random_recording(random):
    """Groups of segments, each with its own rates, lost rows and gaps."""
    groups = []
    for device in range(random.integers(1, 4)):
        parts, start = [], random.uniform(0, 100)
        for _ in range(random.integers(1, 4)):
            rates = random.choice([20, 50, 99.7, 100, 128, 250, 256], random.choice([1, 1, 2]))
            steps = np.repeat(1 / rates, random.integers(60, 700, len(rates)))
            steps *= 1 + random.choice([0, 0, 0.02, 0.3]) * random.uniform(-1, 1, len(steps))
            part = table(start + np.cumsum(steps), 0.2, device=device)
            first = random.integers(len(part))
            part.loc[first : first + random.choice([-1, 0, 30]), "x"] = np.nan
            parts.append(part[random.random(len(part)) >= random.choice([0, 0.02])])
            start = part.time_s.iloc[-1] + random.choice([0, 0.5, 3, random.uniform(1, 60)])
        groups += parts
    return pd.concat(groups, ignore_index=True)


@pytest.mark.parametrize("seed", range(40))
def test_a_slow_sine_is_right_at_the_outputs_own_times(seed):
    random = np.random.default_rng(seed)
    frame, to = random_recording(random), random.choice([8, 12.5, 15])
    frame["event"] = None
    for row in random.integers(1, len(frame), 2):  # a row without a sample, just after one with
        frame.loc[row + 0.5] = (frame.time_s[row] + 7e-4, np.nan, frame.device[row], f"at {row}")
    frame = frame.sort_index().reset_index(drop=True)
    name = [None, None, "in.csv", "in.parquet"][seed % 4]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.FilterWarning)
        if name:
            read = pd.read_csv if name == "in.csv" else pd.read_parquet
            getattr(frame, f"to_{name[3:]}")(name, index=False)
            fp.clean_file(name, f"c{name}", by="device", lowpass=4, order=4, hum=None)
            fp.resample_file(name, f"r{name}", to=to, by="device")
            cleaned, resampled = read(f"c{name}"), read(f"r{name}")
        else:
            cleaned = fp.clean(frame, by="device", lowpass=4, order=4)
            resampled = fp.resample(frame, to, by="device")
    assert not caught, "a warning would be allowed, but these recordings need none"
    assert_array_equal(cleaned.x.isna(), frame.x.isna())
    before, after = frame.dropna(subset="event"), resampled.dropna(subset="event")
    assert after.event.tolist() == before.event.tolist()
    assert_allclose(after.time_s, before.time_s, rtol=0, atol=1.5 / to)
    is_event_row = resampled.event.notna() & resampled.x.isna()
    frame, cleaned, resampled = (
        each.drop(columns="event") for each in (frame, cleaned, resampled[~is_event_row])
    )
    assert error(cleaned.dropna(), 0.2) < 0.01 and error(resampled.dropna(), 0.2) < 0.01
    for device, old in frame.dropna().groupby("device"):
        new = resampled[resampled.device == device]
        distances = abs(new.time_s.to_numpy()[:, None] - old.time_s.to_numpy())
        assert distances[new.x.notna()].min(axis=0).max() < 1.5 / to  # no sample is lost
        assert (distances[new.x.isna()] > 0.4 / to).all()  # and no gap has one nearby
