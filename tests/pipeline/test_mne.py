"""MNE's objects, against what MNE's own filter and resample do with them."""

import sys
from pathlib import Path

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..oracles import noise
from ..toolchain import run

mne = pytest.importorskip("mne")
mne.set_log_level("ERROR")

FS = 500
TYPES = ["eeg", "mag", "ref_meg", "seeg", "hbo", "eog", "ecg", "misc", "stim"]


def raw_of(data, types="eeg", **more):
    return mne.io.RawArray(data, mne.create_info(len(data), FS, types), **more)


def with_triggers(rows=6001, first_samp=0):
    """A slow sine in every channel, and a trigger of one sample every 0.9 s."""
    data = np.tile(np.sin(2 * np.pi * 3 * np.arange(rows) / FS), (3, 1))
    data[2], data[2, 451::450] = 0, 7
    return raw_of(data, ["eeg", "eog", "stim"], first_samp=first_samp)


def changed(before, after):
    return before.get_data() != after.get_data()


def test_the_channels_and_samples_that_mne_filters_are_cleaned():
    raw = raw_of(noise(len(TYPES), 6000), TYPES, first_samp=777)
    raw.info["bads"] = ["0"]
    raw.set_annotations(mne.Annotations([2, 5, 8], [1, 0, 1], ["bad_acq_skip", "EDGE x", "BAD"]))
    before = raw.get_data()
    cleaned, theirs = fp.clean(raw, highpass=1, lowpass=40), raw.copy().filter(1, 40, method="iir")
    assert type(cleaned) is type(raw) and cleaned.annotations == raw.annotations
    assert_array_equal(raw.get_data(), before)
    assert_array_equal(changed(raw, cleaned), changed(raw, theirs))
    for rows in (np.s_[:1000], np.s_[1500:2500], np.s_[2500:]):
        expected = fp.clean(before[0, rows], fs=FS, highpass=1, lowpass=40)
        assert_allclose(cleaned.get_data()[0, rows], expected, atol=1e-12)
    for key in ("highpass", "lowpass", "sfreq"):
        assert cleaned.info[key] == pytest.approx(theirs.info[key])


def test_the_info_is_updated_only_where_that_is_true():
    raw = raw_of(noise(3, 3000), ["eeg", "eeg", "eog"])
    narrow = fp.lowpass(30, fs=FS, order=4, passes=2).clean(raw)
    assert (narrow.info["highpass"], narrow.info["lowpass"]) == (0, pytest.approx(30))
    assert fp.clean(narrow, lowpass=90).info["lowpass"] == narrow.info["lowpass"]
    some = fp.clean(raw, lowpass=30, columns=["1", "2"])
    assert changed(raw, some).any(axis=1).tolist() == [False, True, True]
    assert some.info["lowpass"] == FS / 2
    with pytest.raises(fp.FilterError, match="choose them with columns="):
        fp.clean(raw_of(noise(1, 3000), "ecg"), lowpass=30)


def test_the_line_frequency_is_the_mains():
    t = np.arange(10 * FS) / FS
    response = np.sin(2 * np.pi * 60 * t) + 0.01 * noise(len(t))
    raw = raw_of([response + np.sin(2 * np.pi * 50.03 * t)])
    raw.info["line_freq"] = 50
    cleaned, report = fp.remove_hum(raw, report=True)
    assert abs(cleaned.get_data() - response).max() < 0.03
    assert fp.inspect(raw).groups[0].hum.frequency == pytest.approx(50.03, abs=0.01)
    raw.info["line_freq"] = None
    assert_array_equal(fp.replay(report, raw).get_data(), cleaned.get_data())


@pytest.mark.parametrize("to", [100, 128, 1200])
def test_a_joined_raw_is_resampled_with_its_events_at_their_times(to):
    raw = mne.concatenate_raws([with_triggers(6001, 1003), with_triggers(3003), with_triggers(900)])
    raw.annotations.append(raw.first_time + 15.25, 0.5, "blink")
    new = fp.resample(raw, to)
    assert (new.info["sfreq"], new.info["lowpass"]) == (to, min(to, FS) / 2)
    assert new.annotations == raw.annotations and abs(new.first_time - raw.first_time) <= 0.5 / to
    old, found = (mne.find_events(each, shortest_event=1) for each in (raw, new))
    assert_allclose(found[:, 0] / to, old[:, 0] / FS, rtol=0, atol=1.5 / min(to, FS))
    for start, stop in ((0, 6001), (6001, 9004), (9004, 9904)):
        rows = slice(round(start * to / FS), round(stop * to / FS))
        y = new.get_data()[:2, rows]
        assert abs(y - np.sin(2 * np.pi * 3 * np.arange(y.shape[1]) / to)).max() < 2e-3
    new.save("new_raw.fif", fmt="double")
    assert_allclose(mne.io.read_raw("new_raw.fif").get_data(), new.get_data())


def test_epochs_and_their_average():
    raw = with_triggers()
    epochs = mne.Epochs(raw, mne.find_events(raw), tmin=-0.2, tmax=0.5, baseline=None)
    cleaned, data = fp.clean(epochs, lowpass=2), epochs.copy().get_data()
    assert isinstance(cleaned, mne.Epochs) and not epochs.preload
    assert_allclose(cleaned.get_data()[:, 0], fp.clean(data[:, 0], fs=FS, lowpass=2, axis=1))
    assert_array_equal(cleaned.get_data()[:, 1:], data[:, 1:])
    evoked = epochs.average()
    assert_allclose(fp.clean(evoked, lowpass=2).data, fp.clean(evoked.data, fs=FS, lowpass=2))

    new = fp.resample(epochs, 125)
    assert_array_equal(new.events, cleaned.events)
    assert_allclose(new.times, -0.2 + np.arange(88) / 125)
    true = np.sin(2 * np.pi * 3 * (new.events[:, :1] / FS + new.times))
    assert abs(new.get_data()[:, 1] - true).max() < 2e-3
    assert (np.count_nonzero(new.get_data()[:, 2], axis=1) == 1).all()
    average = fp.resample(evoked, 125)
    assert (average.first, average.last) == (-25, 62)
    assert_allclose(average.data, new.average().data, atol=2e-3)
    new.save("new-epo.fif")
    assert_allclose(mne.read_epochs("new-epo.fif").times, new.times)


@pytest.fixture(params=["edf", "bdf"])
def real_file(request, recordings):
    if request.param == "bdf":
        return recordings / "test_generator_datarec_generator_2.bdf"
    eeg = np.load(recordings / "eeg_8_channels.250hz.npy").astype(float)
    eeg = eeg if len(eeg) == 8 else eeg.T
    rows = (each[: len(each) // 250 * 250] for each in eeg)
    signals = [edfio.EdfSignal(each, 250, label=f"E{i}") for i, each in enumerate(rows)]
    edfio.Edf(signals).write("in.edf")
    return Path("in.edf")


def test_a_real_recording_as_a_raw_equals_the_commands_result(real_file, filt):
    out, flags = f"out{real_file.suffix}", ["--highpass", 1, "--lowpass", 30]
    filt("clean", real_file, *flags, "-o", out, "--report", "r.json")
    names = [each.name for each in fp.Report.load("r.json").runs[0].signals]
    raw, ours = (mne.io.read_raw(each, include=names) for each in (real_file, out))
    cleaned = fp.clean(raw, highpass=1, lowpass=30, hum="auto")
    written = (edfio.read_bdf if out == "out.bdf" else edfio.read_edf)(out)
    for each in map(written.get_signal, names):
        step = np.ptp(each.physical_range) / np.ptp(np.array(each.digital_range, float))
        volts = np.ptp(ours.get_data([each.label])) / np.ptp(each.data)
        error = cleaned.get_data([each.label]) - ours.get_data([each.label])
        assert abs(error).max() <= step * volts


def test_the_command_names_mne_for_the_files_that_only_it_reads(filt):
    raw_of(noise(1, 99)).save("a_raw.fif")
    np.ones(999, "f4").tofile("a.fdt")
    Path("a.vhdr").write_text("Brain Vision Data Exchange Header File Version 1.0\n")
    for name in ("a_raw.fif", "a.fdt", "a.vhdr"):
        assert "mne.io.read_raw" in filt("clean", name, "-o", "out.csv", status=1)[1]


def test_neither_library_is_imported_for_other_data():
    script = """import sys, filt_py
filt_py.clean([0] * 99, fs=9, lowpass=1, report=True)
print(*sys.modules)"""
    assert not {"mne", "obspy"} & set(run(sys.executable, "-c", script).stdout.split())
