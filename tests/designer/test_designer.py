"""The designer without a browser: its stages, the lines that it shows, and what it draws."""

import os
import shlex
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import filt_py as fp
from filt_py._designer import downloads, notices
from filt_py._designer.design import Designer
from filt_py._designer.fields import DESIGNS, FIELDS, SUBTRACTION
from filt_py._designer.loaded import MOST_BYTES, RecordingFile, open_demo, open_file
from filt_py._designer.stages import KINDS, new_stage
from filt_py._designer.state import TabState, opening
from filt_py._designer.traces import Channel
from filt_py._designer.views import ViewBuilder
from filt_py._designer.web import panels

from ..oracles import noise

FS = 1000.0
BANDS = ("lowpass", "highpass", "bandpass", "bandstop")


@pytest.fixture(autouse=True)
def _routed():
    with notices.routed():
        yield


def stage(kind, **texts):
    made = new_stage(kind, FS)
    for name, text in texts.items():
        made = made.with_text(name, text, FS)
    return made


def designed(*stages, designer=None):
    designer = designer or Designer()
    designer.update(dict(enumerate(stages)), FS, lambda fraction: None)
    return designer


def every_choice(first):
    """The stage, and the stage with each other choice of each list that it shows."""
    yield first
    for name, field in first.fields().items():
        for value in field.choices.keys() - {first.texts[name]} if name != "design" else ():
            yield first.with_text(name, value, FS)


def run_shown(filt, design, loaded=None, zero_phase=False):
    """The filter that the shown Python makes, after the shown commands have been run."""
    for line in downloads.command_lines(design, loaded, zero_phase).splitlines():
        filt(*shlex.split(line)[1:])
    names = {}
    exec(downloads.python_lines(design, None, zero_phase), names)
    return names["f"]


def opened(name):
    return open_file(RecordingFile(Path(name), name, {}))


def load_array(x, name="x.npy"):
    np.save("x.npy", x)
    return open_file(RecordingFile(Path("x.npy"), name, {"fs": FS}))


def work(state, times=(0, np.inf)):
    seconds = min(times[1], len(state.loaded.recording.data) / FS) if state.loaded else 1
    return ViewBuilder().work(state, state.frequency_axis(), (times[0], seconds))


@pytest.mark.parametrize("kind", KINDS)
def test_the_shown_lines_give_the_same_coefficients(kind, filt):
    designs = DESIGNS if kind in BANDS else ["order"]
    wide = {"cutoff": "200", "low": "150", "high": "250"}  # which keeps the FIR filters short
    starts = [stage(kind, **wide, design=design) for design in designs]
    for each in (each for start in starts for each in every_choice(start)):
        designer = designed(each)
        if each["family"] == "bessel" and each["design"] == "iir":
            assert "no Bessel filter" in designer.remarks[0].text
            continue
        assert designer.design, designer.remarks
        assert run_shown(filt, designer.design) == designer.design.filter == fp.load("TMP.flt")


def test_a_weighting_starts_as_one_pass():
    state = TabState(48000.0, None).after_action("add", "weighting")
    assert not state.zero_phase and work(state).design.filter == fp.weighting("A", fs=48000)


def test_every_control_changes_the_filter():
    starts = [stage(kind) for kind in KINDS if kind not in BANDS]
    starts += [stage("bandstop", design=design, family="elliptic") for design in DESIGNS]
    starts += [stage("lowpass", design="window", window=name) for name in ("kaiser", "hamming")]
    starts += [stage("lowpass", design="iir")]
    other = {"harmonics": "2", "derivative": "1", "degree": "6", "flatness": "0.5", "taps": "51"}
    other |= {"order": "3", "decay": "96", "attenuation": "20", "ripple": "0.1"}
    tried = set()
    for start in starts:
        before = designed(start).design
        for name, field in start.fields().items():
            if not field.choices:
                text = other.get(name) or str(0.9 * start[name])
                after = designed(start.with_text(name, text, FS)).design
                assert (after.filter, after.masks) != (before.filter, before.masks), name
                tried.add(name)
    typed = {name for name, field in FIELDS.items() if not field.choices}
    assert tried == typed - set(SUBTRACTION)  # which test_hum_options.py tries


def test_stages_mean_what_they_do_in_scipy():
    f = np.linspace(1, 499, 50)
    elliptic = stage("bandpass", family="elliptic", low="8", high="30", order="3", ripple="0.5")
    sos = signal.ellip(3, 0.5, 40, [8, 30], "bandpass", fs=FS, output="sos")
    found = designed(elliptic).design.filter.response(f)
    assert np.allclose(found, signal.sosfreqz(sos, f, fs=FS)[1], rtol=0, atol=1e-9)
    windowed = stage("highpass", design="window", window="kaiser", beta="5", cutoff="90")
    taps = signal.firwin(101, 90, window=("kaiser", 5), pass_zero=False, fs=FS)
    assert np.allclose(designed(windowed).design.filter.ba[0], taps, rtol=0, atol=1e-14)
    stop = designed(stage("bandstop", design="iir", low="45", high="55", below="30", above="80"))
    gain = abs(signal.sosfreqz(stop.design.filter.sos, [30, 80, 45, 55], fs=FS)[1])
    assert (gain[:2] >= 10 ** (-1 / 20)).all()
    assert (gain[2:] <= 0.0100001).all()


@pytest.mark.parametrize("zero_phase", [False, True])
def test_a_mixed_chain_and_an_awkward_name_survive_the_shown_lines(zero_phase, filt):
    fp.moving_average(3, fs=FS).save("TMP.flt")
    x = noise(6000).reshape(-1, 2)
    x[100, 0] = np.nan
    name = '-it\'s "$x" 心電図.npy' if os.name == "posix" else "-it's (x) 心電図.npy"
    loaded = load_array(x, name)
    Path(name).write_bytes(Path("x.npy").read_bytes())
    state = TabState(FS, loaded).starting_from(opened("TMP.flt"))
    state = state.adding(stage("lowpass", design="window")).adding(stage("peak", gain_db="-1e-5"))
    state = state.adding(replace(stage("notch"), on=False)).adding(stage("highpass", order="1"))
    design = work(state.adding(stage("savitzky_golay"))).design
    assert len(design.calls) == 5
    assert run_shown(filt, design, loaded, zero_phase) == design.filter == fp.load("NEW.flt")

    Path("out").mkdir()
    download = downloads.write("recording", Path("out"), design, loaded, zero_phase)
    assert Path(download.name).read_bytes() == download.read_bytes()
    Path(download.name).unlink()
    exec(downloads.python_lines(design, loaded, zero_phase))
    assert Path(download.name).read_bytes() == download.read_bytes()


@pytest.mark.parametrize("others", [[], ["lowpass"]])
def test_subtracted_hum_is_what_is_drawn_shown_and_downloaded(others, filt):
    t = np.arange(8 * FS) / FS
    x = noise(len(t)) + 3 * np.sin(2 * np.pi * 50.2 * t)
    loaded = load_array(x)
    designer = designed(stage("hum", removal="subtract"), *map(stage, others))
    design, expected = designer.design, fp.remove_hum(x, fs=FS)
    assert "exports use these notches" in designer.remarks[0].text
    assert design.filter == designed(stage("hum"), *map(stage, others)).design.filter
    for kind in others:
        expected = designed(stage(kind)).design.filter.clean(expected)
    assert np.allclose(Channel(loaded, 0).after(design, True).samples, expected)
    notched = design.filter.apply(x, initial="steady")
    assert np.allclose(Channel(loaded, 0).after(design, False).samples, notched)

    Path("out").mkdir()
    download = downloads.write("recording", Path("out"), design, loaded, True)
    assert np.allclose(np.load(download), expected)
    run_shown(filt, design, loaded, True)
    assert Path(download.name).read_bytes() == download.read_bytes()
    Path(download.name).unlink()
    exec(downloads.python_lines(design, loaded, True))
    assert Path(download.name).read_bytes() == download.read_bytes()


def test_an_impossible_value_is_blamed_and_the_last_good_design_stays():
    designer = designed(stage("lowpass"))
    good = designer.design
    with pytest.raises(fp.FilterError) as refusal:
        fp.lowpass(900, fs=FS, order=4)
    wrong = stage("lowpass", cutoff="900")
    for each in (wrong, wrong.with_text("order", "6", FS)):
        assert designed(each, designer=designer).remarks[0][:2] == (str(refusal.value), "cutoff")
        assert designer.design is good
    assert designed(stage("lowpass", order="x", cutoff="9")).remarks[0].field == "order"
    assert (
        "above the pass edge" in designed(stage("lowpass", design="iir", beyond="9")).remarks[0][0]
    )
    assert designed(replace(wrong, on=False), designer=designer).design is None


@pytest.mark.parametrize("text", ["", "x", "nan", "inf", "-1", "1e999", "1e-99"])
def test_no_text_in_any_box_breaks_the_page(text):
    starts = [stage(kind) for kind in KINDS]
    starts += [stage("bandpass", design=name) for name in ("decay", "iir", "window")]
    for start in starts:
        for name in (name for name, field in start.fields().items() if not field.choices):
            state = TabState(FS, None).adding(start.with_text(name, text, FS))
            outcome = work(state)
            html = panels.render(state, outcome, notice="", rate="1", rate_error="")["stages"]
            assert bool(outcome.design) != ("aria-invalid" in html), (start.kind, name)


def test_warnings_stay_with_their_thread():
    with notices.capture_warnings() as here:
        thread = threading.Thread(target=fp.notch, args=[[50, 51]], kwargs={"fs": FS})
        thread.start()
        thread.join()
        assert not here
        fp.notch([50, 51], fs=FS)
    assert "merge" in here[0]


def test_a_long_recording_is_drawn_as_its_extremes_and_zooms_to_its_samples():
    x = noise(10**6)
    x[[123_457, 999_999]] = 50, -40
    state = replace(TabState(FS, load_array(x)).with_default_stage(), zero_phase=False)
    outcome = work(state)
    for picture in (outcome.response, outcome.recording):
        assert all(
            len(column) < 2100 for layer in picture.layers.values() for column in layer.values()
        )
    before = outcome.recording.layers["before"]
    assert (before["y"].max(), before["y"].min()) == (50, -40)
    assert abs(before["x"][before["y"].argmax()] - 123.457) <= 1

    after = work(state, (123, 124)).recording.layers["design"]
    expected = signal.sosfilt(signal.butter(4, 40, fs=FS, output="sos"), x[:125_000])
    assert np.allclose(after["y"], expected[122_999:124_001], rtol=0, atol=1e-9)


@pytest.mark.parametrize("zero_phase", [False, True])
def test_what_is_drawn_across_gaps_is_what_is_downloaded(zero_phase):
    x = noise(1900)
    for start, length in [(0, 3), (300, 1), (500, 20), (900, 200)]:
        x[start : start + length] = np.nan
    state = TabState(FS, load_array(x), zero_phase=zero_phase).adding(stage("hum"))
    outcome = work(state)
    saved = np.load(downloads.write("recording", Path(), outcome.design, state.loaded, zero_phase))
    drawn = outcome.recording.layers["design"]["y"]
    assert np.allclose(drawn, saved, rtol=0, atol=1e-12, equal_nan=True)


def test_the_curves_agree_with_scipy():
    state = replace(TabState(FS, None).adding(stage("lowpass", design="iir")), log=False)

    def curve(view, layer="design"):
        return work(replace(state, view=view)).response.layers[layer].values()

    assert np.allclose(list(curve("gain", "mask")), [[0, 60], [40, 500], [-1000, -40], [-1, 1000]])
    sos = work(state).design.filter.sos
    f, gain = curve("gain")
    near = f < 100
    exact = 20 * np.log10(abs(signal.sosfreqz(sos, f[near], fs=FS)[1]))
    # It only falls, so each column's first value is the one at its frequency.
    assert np.allclose(gain[near][::2], exact[::2], rtol=0, atol=1e-9)
    n, step = curve("step")
    assert np.allclose(step, signal.sosfilt(sos, np.ones(len(n))))
    real, imaginary = curve("roots", "design poles")
    poles = np.sort_complex(np.concatenate([np.roots(row[3:]) for row in sos]))
    assert np.allclose(np.sort_complex(real + 1j * imaginary), poles[poles != 0])


def test_an_unstable_filter_is_shown_for_what_it_is():
    fp.Filter.from_ba(1, [1, -1.5], fs=FS).save("wild.flt")
    state = opening(opened("wild.flt"), open_demo(Path()), {})
    assert not work(state).design.facts.is_stable
    assert "stable" in work(state).run_remark
    for view in ("gain", "phase", "delay", "roots", "step"):
        assert work(replace(state, zero_phase=False, view=view)).response.layers
    offers = {each.key: each.state for each in work(replace(state, view="downloads")).offers}
    assert (offers["flt"], offers["q15"]) == ("good", "refused")


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_wfdb_header_reaches_no_file_outside_its_folder():
    Path("in").mkdir()
    np.arange(500, dtype="<i2").tofile("other.dat")
    for reference in ("../other.dat", Path("other.dat").absolute()):
        Path("in/r.hea").write_text(f"r 1 360 500\n{reference} 16 200 16 0 0 0 0 I\n")
        with pytest.raises((fp.FilterError, OSError)):
            opened("in/r.hea")


def test_the_command_refuses_what_it_cannot_open(filt):
    Path("big.csv").touch()
    os.truncate("big.csv", MOST_BYTES + 1)
    Path("bare.csv").write_text("x\n1\n2\n3\n")
    for arguments, message in [
        (["big.csv"], "limit of 256 MB"),
        (["bare.csv"], "--fs"),
        (["absent.csv"], "absent.csv"),
        (["."], "not an ordinary file"),
        (["--skip", 2], "applies to a recording"),
        (["--port", 70000], "65535"),
    ]:
        assert message in filt("designer", "--no-browser", *arguments, status=1)[1]


def test_a_recordings_segments_gaps_and_odd_names_are_followed(filt):
    rows = [f"{i % 300 / FS},{100 * (i // 300)},1\n" for i in range(600) if i != 50]
    Path("in.csv").write_text("time_s,-x,y\n" + "".join(rows))
    loaded = open_file(RecordingFile(Path("in.csv"), "in.csv", {"columns": ["-x"]}))
    state = TabState(FS, loaded).adding_new("lowpass", cutoff="100")
    outcome = work(state)
    run_shown(filt, outcome.design, loaded, zero_phase=True)
    levels = np.where(np.arange(600) == 50, np.nan, np.repeat([0, 100], 300))
    written = fp.read("in-filtered.csv", columns="-x").data[:, 0]
    for y in (written, Channel(loaded, 0).after(outcome.design, True).samples):
        np.testing.assert_allclose(y, levels, atol=1e-9)
