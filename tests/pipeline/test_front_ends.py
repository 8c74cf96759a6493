"""Arrays, tables, files and the designer go through one driver, and so agree."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp
from filt_py._designer import downloads, notices
from filt_py._designer.design import Designer
from filt_py._designer.loaded import RecordingFile, open_file
from filt_py._designer.state import TabState
from filt_py._designer.traces import Channel

from .conftest import FS, read_csv


@pytest.fixture(autouse=True)
def _routed(request):
    if "designer" in request.node.name:
        with notices.routed():
            yield
    else:
        yield


def opened(name):
    loaded = open_file(RecordingFile(Path(name), name, {}))
    return TabState(loaded.recording.fs, loaded)


def design_of(state):
    designer = Designer()
    designer.update(state.stages, state.fs, lambda fraction: None)
    return designer.design


def download(key, state):
    Path(key).mkdir()
    return downloads.write(key, Path(key), design_of(state), state.loaded, True)


def test_an_array_a_table_a_csv_and_the_designer_agree(table, filt):
    how = {"lowpass": 40, "hum": "auto", "report": True}
    array, of_array = fp.clean(table[["a", "b"]].to_numpy(), fs=FS, **how)
    frame, of_frame = fp.clean(table, **how)
    filt("clean", "in.csv", "--lowpass", 40, "-o", "out.csv", "--report", "r.json")
    state = opened("in.csv").with_default_stage()
    state = state.adding_new("lowpass", cutoff="40", order="2", passes="2")

    for other in (frame, read_csv("out.csv"), read_csv(download("recording", state))):
        assert_allclose(other[["a", "b"]], array, rtol=0, atol=1e-12)
    for i in range(2):
        drawn = Channel(state.loaded, i).after(design_of(state), True).samples
        assert_allclose(drawn, array[:, i], rtol=0, atol=1e-12)

    (run,) = of_array.runs
    for report in (of_frame, fp.Report.load("r.json"), fp.Report.load(download("report", state))):
        assert report.runs[0].steps == run.steps
        assert [each[1:] for each in report.runs[0].channels] == [each[1:] for each in run.channels]
    a, b = run.channels
    assert (a.missing, a.gaps, a.artifacts, b.missing, b.hum) == (7, [(2000, 2007)], [], 0, [])
    assert a.hum[0].frequency == pytest.approx(50.06, abs=0.01)
    assert a.hum[0].amplitudes == pytest.approx([0.3], 0.02)
    assert [each[:4] for each in b.artifacts] == [("spike", 1, 4000, 4001)]


def test_the_designer_starts_by_subtracting_hum(table):
    (stage,) = opened("in.csv").with_default_stage().stages.values()
    assert stage.subtracts_hum


@pytest.mark.parametrize("others", [[], ["lowpass"]])
def test_the_designer_differentiates_once(others, filt):
    t = np.arange(2000) / FS
    Path("in.csv").write_text("time_s,x\n" + "".join(f"{u},{np.sin(6 * np.pi * u)}\n" for u in t))
    state = opened("in.csv").adding_new("savitzky_golay", degree="3", derivative="1")
    for kind in others:
        state = state.adding_new(kind, cutoff="100")
    trace = Channel(state.loaded, 0).after(design_of(state), True)
    assert not trace.warnings
    for line in downloads.command_lines(design_of(state), state.loaded, True).splitlines():
        filt(*line.split()[1:])
    files = [read_csv(each).x for each in ("in-filtered.csv", download("recording", state))]
    for y in (trace.samples, *files):
        assert_allclose(y, 6 * np.pi * np.cos(6 * np.pi * t), atol=0.05)


def test_notches_that_miss_the_hum_get_a_warning_for_arrays_and_files_alike():
    t = np.arange(30_000) / 3000
    x = sum(np.sin(2 * np.pi * 50.06 * k * t + k) for k in range(1, 30))
    np.save("in.npy", x)
    with pytest.warns(fp.FilterWarning, match="the hum is at 50.06 Hz") as of_array:
        fp.clean(x, fs=3000, hum=50)
    with pytest.warns(fp.FilterWarning):
        report = fp.clean_file("in.npy", "out.npy", fs=3000, hum=50)
    assert report.warnings == tuple(str(each.message) for each in of_array)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: fp.clean([1], fs=500, lowpas=40),
            r"^clean\(\) .*'lowpas'.* mean 'lowpass'",
        ),
        (lambda: fp.resample([1], 9, colums=1), r"^resample\(\) .* did you mean 'columns'"),
        (lambda: fp.notch(9, fs=99).clean([1], axes=0), r"^Filter.clean\(\) .* mean 'axis'"),
        (lambda: fp.clean_file("a", "b", nan="raise"), r"^clean_file\(\) .* argument 'nan'$"),
        (lambda: fp.read("a", seperator=";"), r"^read\(\) .* did you mean 'separator'"),
    ],
)
def test_a_misspelt_keyword_is_named_with_its_function(call, words):
    with pytest.raises(TypeError, match=words):
        call()


def test_what_was_removed_is_the_input_minus_the_output(table, filt):
    filt("clean", "in.csv", "--highpass", 1, "-o", "out.csv", "--removed", "removed.csv")
    out, removed = read_csv("out.csv"), read_csv("removed.csv")
    assert_array_equal(removed.time_s, table.time_s)
    assert_array_equal(removed[["a", "b"]], (table - out)[["a", "b"]])


@pytest.mark.parametrize("name", ["removed.npy", "removed.csv"])
def test_what_a_causal_run_removed_in_place(name):
    x = np.sin(np.arange(300_000) / 9).reshape(-1, 2)
    np.save("x.npy", x)
    fp.filter_file("x.npy", "x.npy", fp.lowpass(9, fs=FS, order=2), removed=name)
    y = signal.lfilter(*signal.butter(2, 9, fs=FS), x, axis=0)
    assert_allclose(np.load("x.npy"), y, atol=1e-12)
    assert_allclose(fp.read(name, fs=FS).data, x - y, atol=1e-12)


@pytest.mark.parametrize("flag", ["--removed", "--report"])
@pytest.mark.parametrize("name", ["in.csv", "./out.csv", "no/such/folder"])
def test_a_second_output_replaces_no_recording_and_fails_before_the_first(table, filt, flag, name):
    before = Path("in.csv").read_bytes()
    filt("clean", "in.csv", "-o", "out.csv", flag, name, status=1)
    assert [each.name for each in Path().iterdir()] == ["in.csv"]
    assert Path("in.csv").read_bytes() == before
