"""`mains`, `protect` and `hum_bandwidth` on every front end, and the warning that names them."""

import json
import shlex
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._designer import downloads, notices
from filt_py._designer.traces import Channel

from ..disturbances import rms
from ..oracles import noise
from .conftest import FS, read_csv
from .test_front_ends import design_of, download, opened

T = np.arange(30 * FS) / FS
NOISE = 0.05 * noise(len(T))


def line(frequency, size=1.0, t=T):
    return size * np.sin(2 * np.pi * frequency * t + 1)


HUM = line(50.02) + line(150.06, 0.3)
BURSTS = line(50, 0.3) * (T % 3 < 0.5)
# What is wanted beside the hum, and the options that keep it, as keywords, flags and controls.
CHOICES = {
    "mains": (line(60, 0.5), {"mains": 50}, "--mains 50", {"mains": "50"}),
    "protect": (
        line(60, 0.5) + line(100, 0.5),
        {"protect": [100, (58, 62)]},
        "--protect 100 58-62",
        {"protect": "100, 58-62"},
    ),
    "bandwidth": (
        BURSTS,
        {"hum_bandwidth": 0.05},
        "--hum-bandwidth 0.05",
        {"hum_bandwidth": "0.05"},
    ),
}


def share_kept(y, wanted):
    return np.dot(y - NOISE, wanted) / np.dot(wanted, wanted)


def save(x, t=T):
    np.savetxt("in.csv", np.c_[t, x], delimiter=",", header="time_s,x", comments="")


@pytest.mark.parametrize(("wanted", "keywords", "flags", "texts"), CHOICES.values(), ids=CHOICES)
def test_each_option_keeps_the_signal_on_every_front_end(wanted, keywords, flags, texts, filt):
    save(x := wanted + NOISE + HUM)
    y, report = fp.remove_hum(x, fs=FS, **keywords, report=True)
    assert share_kept(y, wanted) > (0.75 if wanted is BURSTS else 0.99)
    assert rms(y - NOISE - wanted) < (0.05 if wanted is BURSTS else 0.01)

    report.save("r.json")
    fp.clean_file("in.csv", "file.csv", **keywords)
    filt("clean", "in.csv", *flags.split(), "-o", "command.csv")
    filt("replay", "r.json", "in.csv", "-o", "replayed.csv")
    results = [
        fp.clean(x, fs=FS, **keywords),
        fp.clean(da.from_array(x, chunks=4000), fs=FS, **keywords).compute(),
        fp.replay("r.json", x),
    ]
    with notices.routed():
        state = opened("in.csv").adding_new("hum", removal="subtract", **texts)
        design = design_of(state)
        results.append(Channel(state.loaded, 0).after(design, True).samples)
        files = ["file.csv", "command.csv", "replayed.csv", download("recording", state)]
        for shown in downloads.command_lines(design, state.loaded, True).splitlines():
            filt(*shlex.split(shown)[1:])
        results.append(read_csv("in-filtered.csv").x)
        Path("in-filtered.csv").unlink()
        exec(downloads.python_lines(design, state.loaded, True))
    for other in (*results, *(read_csv(each).x for each in (*files, "in-filtered.csv"))):
        assert_allclose(other, y, rtol=0, atol=1e-9)


def test_a_brief_response_at_the_mains_is_mostly_removed_by_default():
    assert share_kept(fp.remove_hum(BURSTS + NOISE + HUM, fs=FS), BURSTS) < 0.5


def test_the_options_are_in_the_report_and_the_methods():
    options = {"mains": 50, "protect": [100, (58, 62)], "hum_bandwidth": 0.05}
    report = fp.remove_hum(NOISE + HUM, fs=FS, **options, report=True)[1]
    report.save("r.json")
    (step,) = json.loads(Path("r.json").read_text())["runs"][0]["steps"]
    assert (step["mains"], step["bandwidth"]) == (50, 0.05)
    assert step["protect"] == [[100, 100], [58, 62]]
    assert fp.Report.load("r.json").runs[0].steps == report.runs[0].steps
    for words in ("taken to be 50 Hz", "limited to 0.05 Hz", "at 100 Hz, or from 58 to 62 Hz"):
        assert words in report.methods()


@pytest.mark.parametrize(
    ("x", "frequency"), [(HUM + line(60, 0.5), 60), (line(100), 100), (line(180), 180)]
)
def test_a_response_that_may_be_hum_gets_a_warning(x, frequency, filt):
    save(x := x + NOISE)
    for call in (fp.remove_hum, fp.find_hum, lambda x, fs: fp.clean_file("in.csv", "a.csv")):
        with pytest.warns(fp.FilterWarning, match="may be signal.*mains=.*protect=") as caught:
            call(x, fs=FS)
        assert len(caught) == 1
    assert "--protect" in filt("clean", "in.csv", "-o", "b.csv")[1]
    assert share_kept(fp.remove_hum(x, fs=FS, protect=frequency), line(frequency)) == pytest.approx(
        share_kept(x, line(frequency)), 0.01
    )


def test_a_channel_with_the_fundamental_settles_the_doubt_for_the_others():
    y = fp.remove_hum(np.stack([line(150.06), HUM]) + NOISE, fs=FS)
    assert rms(y - NOISE) < 0.01


def test_a_protected_harmonic_gets_no_notch():
    made = fp.cleaning_filter(None, fs=FS, hum=50, protect=[100, (148, 149.5)])
    assert_allclose(abs(made.response([50, 100, 150, 200])), [0, 1, 1, 0], atol=0.01)
    assert_array_equal(fp.clean(HUM, fs=FS, hum=50, protect=[(0, 250)]), HUM)


def test_a_slow_recording_has_its_remark_only_in_the_report(filt):
    save(NOISE, 5 * T)
    assert "hum" not in filt("clean", "in.csv", "--lowpass", 9, "-o", "a.csv", "--report", "r")[1]
    assert "could not look for hum" in Path("r").read_text()
    assert "--mains" in filt("clean", "in.csv", "--hum", "auto", "-o", "b.csv")[1]


@pytest.mark.parametrize(("fs", "mains"), [(100, 60), (80, 50), (64, 50), (45, 50)])
def test_aliased_hum_is_removed_if_the_mains_is_given(fs, mains):
    t = np.arange(len(T)) / fs
    assert rms(fp.clean(NOISE + line(mains + 0.02, t=t), fs=fs, mains=mains) - NOISE) < 0.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mains": "50"}, "mains is '50'; give a frequency"),
        ({"mains": -50}, "mains"),
        ({"protect": [(62, 58)]}, "protect has the band.*lower first"),
        ({"protect": [(1, 2, 3)]}, "two edges"),
        ({"protect": np.nan}, "protect"),
        ({"hum_bandwidth": 0}, "hum_bandwidth"),
        ({"hum": 50, "mains": 50}, "mains is for subtracting.*fixed notches; give hum=.auto"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(fp.FilterError, match=words):
        fp.clean(NOISE, fs=FS, **options)
