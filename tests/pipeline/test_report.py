"""What a report holds and says, and its JSON."""

import hashlib
import json
import pickle
import re
import warnings
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import filt_py as fp

from ..oracles import noise
from ..toolchain import ROOT
from .conftest import FS, ROWS, recording


@pytest.fixture
def saved(table, filt):
    filt("clean", "in.csv", "--highpass", 1, "--lowpass", 40, "--repair", "--report", "r.json")
    return json.loads(Path("r.json").read_text())


def test_the_file_names_the_version_the_input_and_the_reasons(saved):
    data = Path("in.csv").read_bytes()
    assert (saved["version"], saved["format_version"]) == (fp.__version__, 1)
    assert saved["inputs"] == [
        {"name": "in.csv", "bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    ]
    assert saved["runs"][0]["rate"]["origin"] == "column time_s"
    assert [each["role"] for each in saved["columns"]] == ["time", "signal", "signal"]
    assert saved["columns"][0]["reason"] == "named as a time"


def test_the_edges_are_those_of_the_saved_coefficients(saved):
    repair, hum, step = saved["runs"][0]["steps"]
    assert (repair["step"], hum["step"], step["step"]) == ("repair", "subtract hum", "filter")
    (bids,) = (each for name, each in saved["SoftwareFilters"].items() if "bandpass" in name)

    def gain(edges):
        return abs(signal.sosfreqz(step["filter"]["sos"], edges, fs=FS)[1])

    assert step["edges_hz"]["both_passes"] == pytest.approx([1, 40])
    assert bids["Half-power cutoff (Hz)"] == [1, 40]
    assert gain(step["edges_hz"]["both_passes"]) ** 2 == pytest.approx([0.5**0.5] * 2)
    assert gain(step["edges_hz"]["one_pass"]) == pytest.approx([0.5**0.5] * 2)
    assert gain(bids["Half-amplitude cutoff (Hz)"]) ** 2 == pytest.approx([0.5] * 2, 1e-5)


def test_every_key_is_documented(saved):
    def keys(value):
        for key, each in value.items() if isinstance(value, dict) else ():
            yield key
            yield from () if key in ("SoftwareFilters", "options") else keys(each)
        for each in value if isinstance(value, list) else ():
            yield from keys(each)

    documented = re.findall(r"`(\w+)`", (ROOT / "docs/report.md").read_text("utf-8"))
    assert set(keys(saved)) <= set(documented)


def test_it_comes_back_equal_from_json_and_from_a_pickle(table):
    with pytest.warns(fp.FilterWarning, match="repaired 1 spike") as given:
        _, report = fp.clean(table, lowpass=40, hum="auto", repair=True, report=True)
    assert report.warnings == (str(given[0].message),)
    report.save("r.json")
    assert fp.Report.load("r.json") == report == pickle.loads(pickle.dumps(report))


def test_segments_have_their_rows_and_reasons():
    times = np.r_[0:300, 9000:9200, 0:250] / 100
    frame = pd.DataFrame({"time_s": times, "x": np.sin(times)})
    assert fp.clean(frame, lowpass=9, report=True)[1].runs[0].segments == [
        (0, 300, "start", None),
        (300, 200, "pause", pytest.approx(87)),
        (500, 250, "restart", pytest.approx(-92)),
    ]


def test_a_gap_across_the_blocks_of_a_causal_run_is_one_gap():
    x = noise(1_200_000)
    x[1_000_000:1_100_000] = np.nan
    np.save("in.npy", x)
    made = fp.lowpass(9, fs=FS, order=2)
    (channel,) = fp.filter_file("in.npy", "out.npy", made, nan="split").runs[0].channels
    assert channel[1:6] == (100_000, 1, [(1_000_000, 1_100_000)], None, None)


def test_a_report_leaves_a_dask_array_lazy_and_claims_no_findings():
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        _, report = fp.remove_hum(da.ones((2, ROWS), chunks=2000), fs=FS, report=True)
    assert report.runs[0].channels[1][:6] == ("x[1]", None, None, [], None, None)
    assert report.inputs[0].sha256 is None
    assert "Where mains interference could be detected" in report.methods()


def test_the_methods_say_what_was_done(saved, filt):
    text = filt("replay", "r.json", "in.csv", "-o", "out.csv", "--methods")[0]
    assert text == saved["methods"] + "\n"
    for words in (
        f"The 2 signals (a, b), sampled at 500 Hz, were processed with libfilt {fp.__version__}.",
        "1 spike was removed",
        "at 50.06 Hz (harmonic 1) was detected in 1 of 2 channels",
        "1-40 Hz Butterworth band-pass filter (order 2, 4 poles), applied forward and backward",
        "both passes together is -3 dB at 1 and 40 Hz",
        "Missing samples (7 in 1 gap",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("command", "said", "unsaid"),
    [
        ("apply --lowpass 40 --nan split", "(causal). Its gain is -3 dB at 40 Hz", "both"),
        ("apply --lowpass 40 --nan bridge --zero-phase", "by odd reflection", "prediction"),
        ("apply --savitzky-golay 9 2 --nan bridge --centered", "delay removed", "backward"),
        ("clean --hum 50", "notch filters 2 Hz wide at harmonics 1 to 4 of 50 Hz", "subtracted"),
        ("clean --columns b", "found none to subtract", "filtered"),
        ("resample --to 100", "resampled to 100 Hz", "Butterworth"),
    ],
)
def test_the_methods_of_other_work(table, filt, command, said, unsaid):
    name, *flags = command.split()
    text = filt(name, "in.csv", *flags, "-o", "out.csv", "--methods")[0]
    assert said in text and unsaid not in text


def test_the_methods_stay_out_of_data_on_stdout(table, filt):
    out, err = filt("clean", "in.csv", "--methods")
    assert "libfilt" in err and len(out.splitlines()) == ROWS + 1


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from places(value[key], (*path, key))


def test_any_damaged_value_is_harmless_or_gets_a_clear_error(saved):
    x, refused = recording()[:100], 0
    saved["runs"][0]["steps"].reverse()  # so that the first has a filter
    for *parents, key in list(places(saved))[1:]:
        for wrong in (None, "x", -1, 1e308, [], [[]], {"a": 1}, ...):
            holder = damaged = json.loads(json.dumps(saved))
            for each in parents:
                holder = holder[each]
            holder.pop(key) if wrong is ... else holder.__setitem__(key, wrong)
            Path("bad.json").write_text(json.dumps(damaged))
            try:
                report = fp.Report.load("bad.json")
                if parents[:1] == ["options"] or "steps" in parents or "rate" in parents:
                    with warnings.catch_warnings(action="ignore", category=fp.FilterWarning):
                        fp.replay(report, x)
            except fp.FilterError as error:
                refused += 1
                assert ";" in str(error)
    assert refused > 400


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format_version": 1', '"format_version": 2', "version 2.* install a newer"),
        ('"libfilt report"', '"other"', "no report of libfilt"),
        ('"warnings"', '"warnings', "not JSON"),
        ('"step": "repair"', '"step": "os.system"', "unknown step 'os.system'"),
        ('"converted"', '"target": "x.csv", "converted"', "report.target is unknown"),
        (r'("both_passes": \[\s*)[\d.]+', r"\g<1>2", "not those of the filter's coefficients"),
    ],
)
def test_a_damaged_or_newer_report_is_refused(saved, filt, old, new, words):
    Path("r.json").write_text(re.sub(old, new, Path("r.json").read_text()))
    assert re.search(words, filt("replay", "r.json", "in.csv", "-o", "out.csv", status=1)[1])
    assert not Path("out.csv").exists()
