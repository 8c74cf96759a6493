"""Small recordings, each with what a person would make of it. They trigger the rules."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import filt_py as fp

from ..oracles import noise
from ..tables import INSTRUMENTS, expectations

N, LONG = np.arange(120), np.arange(400)
X, Y = noise(120).round(3), noise(120, seed=3).round(3)
RISING = np.cumsum(abs(Y) + 0.01).round(3)
RANDOM = np.random.default_rng(0)


class Case(NamedTuple):
    x: Any  # text is the content of a file, and a function writes one and returns its name
    expected: dict
    options: dict


def outcome(case):
    """The facts that a case may expect. `advice` is the parameters of errors and warnings."""
    x, found = case.x() if callable(case.x) else case.x, {}
    if isinstance(x, str) and "\n" in x:
        Path("in.txt").write_text(x)
        x = "in.txt"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.FilterWarning)
        problems = []
        try:
            found = facts(fp.inspect(x, **case.options))
            if isinstance(x, str | Path):
                fp.clean_file(x, "out.npy", lowpass=found["rate"] / 9, hum=None, **case.options)
            else:
                fp.clean(x, lowpass=found["rate"] / 9, **case.options)
        except Exception as error:  # a rule that is forced may fail in any way
            problems, found["refused"] = [error], True
    problems += [each.message for each in caught]
    advice = {name for each in problems for name in getattr(each, "parameters", ())}
    return {"refused": False, "warnings": len(caught), "advice": " ".join(sorted(advice))} | found


def facts(found):
    group = found.groups[0]
    return {
        "roles": " ".join(each.role for each in found.columns),
        "signals": ",".join(str(i) for i, c in enumerate(found.columns, 1) if c.role == "signal"),
        "names": [each.name for each in found.columns],
        "units": [each.unit for each in found.columns],
        "rate": float(f"{group.rate.hertz:.7g}") if group.rate else 1,
        "has_rate": bool(group.rate),
        "rows": group.gaps.frames,
        "missing": group.gaps.missing,
        "breaks": group.breaks,
        "uneven": any("even grid" in note for note in found.notes),
        "angles": any(note.startswith("taken as") for note in found.notes),
        "skips": any("times skip" in note for note in found.notes),
    }


def case(x, options=None, **expected):
    return Case(x, expected, options or {})


def role(name, values, wanted, **more):
    """Of a column between a time and a signal."""
    frame = pd.DataFrame({"time_s": np.arange(len(values)) / 100, name: values})
    return case(frame.assign(x=noise(len(values))), roles=f"time {wanted} signal", **more)


def leading(name, values, wanted):
    return case(pd.DataFrame({name: values, "x": X[: len(values)]}), roles=f"{wanted} signal")


def clock(times, options=None, name="time_ms", **expected):
    return case(pd.DataFrame({name: times, "x": noise(len(times))}), options, **expected)


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def text(header, *columns, **expected):
    return case(header + "\n" * bool(header) + rows(*columns or (X, Y)), {"fs": 100}, **expected)


def edf(*signals):
    """Each is its label, its rate and its samples, beside a signal at 100 Hz."""

    def write():
        import edfio

        every = [("EEG", 100, noise(1000)), *signals]
        edfio.Edf([edfio.EdfSignal(x, fs, label=name) for name, fs, x in every]).write("in.edf")
        return "in.edf"

    return write


def eeg_and_eog():
    mne = pytest.importorskip("mne")
    return mne.io.RawArray([X, Y], mne.create_info(2, 100, ["eeg", "eog"]), verbose=False)


def seismic():
    obspy = pytest.importorskip("obspy")
    headers = ({"channel": code, "sampling_rate": 1} for code in ("LHZ", "LCQ", "VMZ"))
    obspy.Stream([obspy.Trace(X, each) for each in headers]).write("in.mseed", "MSEED")
    return "in.mseed"


def variables(**arrays):
    def write():
        from scipy.io import savemat

        savemat("in.mat", arrays | {"fs": 100})
        return "in.mat"

    return write


def audio(second):
    def write():
        import soundfile

        soundfile.write(
            "in.wav", np.column_stack([999 * noise(len(second)), second]).astype(np.int16), 100
        )
        return "in.wav"

    return write


def parts(names, form, step):
    times = pd.date_range("2030-02-27 20:00", periods=120, freq=step).strftime(form)
    return f"{names} y\n" * bool(names) + rows(times, X, separator=" ")


def log(row, line):
    """A table with one more line, before this row."""
    lines = rows(N / 100, X, Y).splitlines(keepends=True)
    return "".join(["t,x,y\n", *lines[:row], f"{line}\n", *lines[row:]])


def quaternion(signs):
    turn = np.array([np.cos(N / 99), *np.outer([0.6, 0.48, 0.64], np.sin(N / 99))])
    return pd.DataFrame((signs * turn).T, columns=list("abcd"))


def sheet():
    import zipfile

    pd.DataFrame({"x": X, "y": Y}).to_excel("plain.xlsx", index=False)
    with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("in.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"B2" t="n">', b'"B2"><f>A2</f>'))
    return "in.xlsx"


def dims(**lengths):
    return xr.DataArray(noise(*lengths.values()), dims=list(lengths))


def arrivals(count, packet):
    """In ms, at 250 Hz: a packet's samples are stamped together, a little late."""
    late = np.repeat(RANDOM.integers(0, 3, count), packet)[:count]
    return (np.arange(count) // packet + 1) * packet * 4 + late


def wrapped(x, header=""):
    return header + rows(*x.round(3).reshape(-1, 4).T, separator=" ")


FS = {"fs": 100}
SMOOTH = np.sin(np.arange(240) / 9)
MONTHS = pd.date_range("2030", periods=30, freq="MS")
DAYS = pd.date_range("2030-01-25", periods=120, freq="h")
VISITS = MONTHS[0] + pd.to_timedelta(np.cumsum(N[:60] ** 2 % 23 + 1), "D")
NEW_YEAR = pd.date_range("2030", periods=120, freq="min")
WIND = (np.cumsum(60 * noise(400)) % 360).round(-1)
STEPS = np.where(N < 60, 0, 50) + X

CASES = {
    # The axis of time
    "a dimension named time": case(dims(time=30, lag=50).assign_coords(lag=DAYS[:50]), FS, rows=30),
    "a dimension with dates": case(dims(at=30, site=50).assign_coords(at=DAYS[:30]), rows=30),
    "many epochs": case(dims(epochs=50, sample=30), FS, rows=30),
    "two long axes": case(np.zeros((200, 150)), FS, advice="axis"),
    "one long axis": case(np.zeros((20, 150)), FS, rows=150, advice=""),
    # Roles
    "a key": case(
        pd.DataFrame({"k": RISING // 40 + 0.5, "x": X}), FS | {"by": "k"}, roles="label signal"
    ),
    "text": role("note", ["a"] * 120, "text"),
    "dates": leading("at", DAYS, "time"),
    "nothing": role("a", [np.nan] * 120, "empty"),
    "a date in parts": case(
        rows(DAYS.year, DAYS.month, DAYS.day, X), FS, signals="4", roles="other other other signal"
    ),
    "three whole signals": case(
        rows(*(np.rint(9 * each).astype(int) for each in (X, Y, X * Y))), FS, signals="1,2,3"
    ),
    "numbered epochs": role("epoch", N // 40, "label"),
    "a reaction time": role("reaction_time", abs(Y), "time", rate=100),
    "only a reaction time": case(
        pd.DataFrame({"reaction_time": abs(Y), "x": X}), FS, refused=False
    ),
    "Unix time": role("a", 1_900_000_000 + N // 7, "time"),
    "seconds": role("seconds", RISING, "time"),
    "repeating seconds": role("seconds", N // 7 / 4, "time"),
    "a least level": role("level_min", N / 8, "signal"),
    "an index of floats": case(pd.Series(X, RISING), roles="signal time"),
    "an index of integers": case(
        pd.Series(X, np.rint(99 * Y).astype(int)), FS, roles="signal counter"
    ),
    "rows that were dropped": case(pd.Series(X).drop(9), FS, skips=False),
    "samples that were lost": case(pd.Series(X).rename_axis("sample").drop(9), FS, skips=True),
    "an ID": role("device_id", N * N % 251, "counter"),
    "an index of refraction": role("Refractive index", RISING % 1, "signal"),
    "a frame number": role("frame", np.rint(3 * RISING), "counter"),
    "a force on a frame": role("frame", np.rint(9 * Y), "signal"),
    "a subject": role("subject", 0 * N + 107.5, "label"),
    "sensors in turn": role("sensor", np.array([17, 40, 9])[N % 3], "label", advice="by"),
    "the counts of one trial": role("trial_1", np.rint(3 * Y), "signal", advice=""),
    "a wrapping counter": role("a", N % 16, "counter"),
    "a nested counter": role("a", N // 10, "counter"),
    "a counter that stalls": role("a", np.cumsum(Y < 1), "counter"),
    "a staircase": role("a", RISING.astype(int) // 4 + 20, "signal"),
    "a first column that rises evenly": leading("a", N / 8, "time"),
    "rounded times": leading("a", (N / 72).round(2), "time"),
    "a depth": leading("a", 100 + N + (Y / 9).round(2), "signal"),
    "a ramp": role("a", N / 8, "signal", advice="columns"),
    "a status": role("Status", N * N % 251, "flag"),
    "a likelihood": role("likelihood", RISING % 1, "flag"),
    "a log-likelihood": role("likelihood", -RISING, "signal"),
    "a few values": role("a", np.where(N % 10, np.nan, Y), "other"),
    "a constant": role("a", 0 * N + 7.5, "constant"),
    "a battery": role("Battery", 90 - N // 40 / 4, "flag"),
    "a battery's voltage": role("Battery [V]", 4 - N // 40 / 100, "signal"),
    "on and off": role("a", N // 7 % 2, "flag"),
    "a few codes": role("a", np.repeat([1, 2, 4, 1], 30), "flag"),
    "a square wave": role("a", N // 20 % 2 * 5, "signal"),
    "a quiet signal": role("a", Y.clip(-1, 1).round(), "signal"),
    "a switched force": role("force [N]", N // 60, "signal"),
    "a marker": role("a", (N % 30 == 9) * N, "flag"),
    "a signal that starts flat": role("a", np.append(np.zeros(5000), noise(3000)), "signal"),
    "SpO2": role("SpO2", 96 + N // 40 % 2 / 2, "level"),
    "a pulse wave named hr": role("hr", 500 + 200 * Y, "signal"),
    "a pressure": role("pressure", 1000 + Y, "signal"),
    "a slow channel": case(
        edf(("Pos", 1, noise(10)), ("Flow", 25, noise(250))), roles="signal level signal"
    ),
    "a channel that starts silent": case(
        edf(("Aux", 1000, np.eye(1, 10000, 7000)[0])), roles="signal flag"
    ),
    "a type that MNE leaves": case(eeg_and_eog, roles="signal other"),
    "state of health": case(seismic, roles="signal other other"),
    "a shorter variable": case(variables(x=X, y=Y[:50]), roles="signal other", advice="columns"),
    "formulas": case(sheet, FS, roles="signal other"),
    "dates as text": case(
        pd.DataFrame({"at": DAYS.astype(str), "dose": "5 min", "x": X}), roles="time text signal"
    ),
    # Values that confirm a name, or don't
    "a temperature named t": role("t", 20 + SMOOTH[:120], "signal"),
    "a rising temperature named t": role("t", RISING, "signal"),
    "only a temperature named t": leading("t", 20 + SMOOTH[:120], "signal"),
    "uneven times named t": leading("t", RISING, "time"),
    "shuffled times named t": leading("t", N * 7 % 120 / 100, "time"),
    "a trace named time": role("time_chan_1", Y, "signal"),
    "a smooth trace named time": role("time_chan_1", 2 + SMOOTH[:120], "signal"),
    "a slow sensor": role("tank_sensor", (4 * np.sin(N / 30)).round() / 4, "signal"),
    "a UV index": role("uv_index", np.rint(5 + 5 * SMOOTH[:120]), "signal"),
    "a held quality": role("quality", Y[N // 20], "flag"),
    "the quality of water": role("quality", Y, "signal"),
    "codes at fixed intervals": case(
        audio(np.where(LONG % 20, 0, 900 + LONG)), roles="signal flag"
    ),
    "clicks": case(audio((LONG**2 % 997 < 60) * (900 + LONG)), signals="1,2"),
    # Variables
    "takes with one name": case(variables(run1=X, run2=Y[:30]), signals="1,2"),
    "takes with other names": case(variables(walk=X, jump=Y[:90]), signals="1,2"),
    "the places of peaks": case(variables(x=X, peaks=RISING[:90]), signals="1", advice=""),
    "an axis among variables": case(variables(x=X, depth=N / 8), signals="1"),
    "a spectrum with its axis": case(variables(x=X[:99], hz=N / 8, gain=Y), signals="1"),
    "a spectrum by its name": case(variables(x=X, psd=Y**2), signals="1"),
    "a trace named spec": case(variables(x=X, spec_1=Y), signals="1,2"),
    "a frequency that is measured": case(variables(x=X[:99], freq=Y), signals="1,2"),
    "off the time axis": case(variables(t=N / 100, x=X, y=Y[:90]), signals="2", advice=""),
    "only an axis": case(variables(times=N / 100), refused=True),
    # A clock in several columns
    "hours and minutes": case(parts("year doy x", "%Y %j %H%M", "10min"), rate=0.001666667),
    "parts without names": case(parts("", "%Y %j %H", "h"), rate=0.0002777778),
    "seconds beside a fixed date": case(
        "year,month,day,t,x\n" + rows(0 * N + 2030, 0 * N + 5, 0 * N + 9, N / 10, X), rate=10
    ),
    "a count beside a subject": case(rows(0 * N + 2001, N + 1, X), has_rate=False),
    "a small signal beside a count": case(rows(0 * N + 2001, N + 1, abs(Y)), has_rate=False),
    "a time of day": case(parts("hour minute", "%H %M", "min"), rate=0.01666667, breaks=()),
    "a fixed date": case(
        rows(0 * N + 2030, 0 * N + 5, 0 * N + 9, X), FS, roles="other other other signal"
    ),
    "a day of the year and its date": case(
        rows(NEW_YEAR.strftime("%Y,%j,%m,%d,%H,%M"), X),
        rate=0.01666667,
    ),
    "seconds in February": case(
        rows(
            pd.date_range("2030-02-01 03:00", periods=120, freq="s").strftime("%Y,%m,%d,%H,%M,%S"),
            X,
        ),
        rate=1,
    ),
    "hours and minutes without a name": case(rows(N // 60 * 100 + N % 60, X), rate=0.01666667),
    "states that are no time": case(
        pd.DataFrame({"state": np.repeat([7, 2, 1], [1, 60, 59]), "x": X}), has_rate=False
    ),
    "the time of a gust": role("gust (hhmm)", N * N % 59, "other"),
    "days as MATLAB counts them": clock(734139 + N / 24, name="t", rate=0.0002777778, advice=""),
    "days by their name": clock(120 + N / 48, name="DOY", rate=0.0005555556),
    "a video after days of uptime": clock(734139.0123 + N / 24, name="t", rate=24),
    "days since long ago": clock(134139 + N / 24, name="t", rate=24, advice="time_unit"),
    "a date and time without marks": case(
        "time,x\n" + rows(DAYS.strftime("%Y%m%d:%H10"), X), rate=0.0002777778
    ),
    "IDs that start with a date": text(
        "name,x", [f"20300125_{i:04}" for i in N], X, roles="text signal"
    ),
    "a date with a short year": case(rows(DAYS.strftime("%y%m%d,%H%M"), X), signals="3"),
    "a counter after resampling": role("tick", np.rint(2.5 * N), "counter"),
    "uneven ticks": text("", 5000 + N[:16] ** 3, X[:16], advice="columns"),
    "a marker's place": role("marker_x", np.rint(300 * np.sin(N / 9)), "signal"),
    "codes of uncertainty": role("uncert (code)", np.repeat([7, 9, 0, 4, 8, 12, 3, 7], 15), "flag"),
    "codes of the weather": role("a", np.where(N % 7, 999999999, 939399999 + N % 3), "flag"),
    "a count near 10 MHz": role("a", 9999990 + N * N % 7, "signal"),
    "a code in the header": text(
        "NULL. -999.25 : null value\na,b",
        np.where(N % 9, 500 * X, -999.25),
        Y,
        missing=14,
        advice="",
    ),
    "a count in the header": text("Missing samples: 0\na,b", X.clip(0), Y, missing=0),
    "a lone limit of 16 bits": role("a", np.where(N == 50, -32768, Y), "signal", advice="missing"),
    "the only negative value": role("a", np.where(N % 9, 6 + Y, -1), "signal", advice="missing"),
    "an encoder": role("a", N * 97 % 4096, "signal", advice="angles"),
    "a yaw that stays near 0": role("yaw", 2000 * np.sin(N / 7) % 36000, "signal", advice="angles"),
    "wavelengths that take turns": case(
        pd.DataFrame({"light (nm)": 405 + N % 3 * 70, "x": N % 3 * 50 + X}), FS, advice="by"
    ),
    "a counter after upsampling": role("tick", N * 2 // 5 % 32, "counter"),
    "a counter that stalls now and then": role("tick", np.cumsum(N % 12 > 1) % 64, "counter"),
    "more messages than samples": case(
        "CAL\n1 2 3 4\n5 6 7 9\n"
        + "".join(
            f"MSG {i}{' on' * (i % 7)}\nFIX L {i} 0{' 1 x' * (i % 5)}\n{i / 100} {X[i]} {Y[i]}\n"
            for i in N[:16]
        ),
        rows=16,
        rate=100,
        refused=False,
    ),
    "frames of a video": clock(N / 24, name="t", rate=24, advice=""),
    "a counter of all packets": case(
        pd.DataFrame({"packet": 3 * N + N // 20 * 2, "x": X}), FS, advice="allow_uneven time_column"
    ),
    "a decimal year": case(
        "year,month,day,hour,x,decimal\n"
        + rows(DAYS.year, DAYS.month, DAYS.day, DAYS.hour, X, (2030.07 + N / 8766).round(6)),
        signals="5",
        advice="",
    ),
    "dates of visits": case(
        rows(VISITS.year, VISITS.month, VISITS.day, X[:60]), uneven=True, signals="4"
    ),
    "the newest row first": clock(10 * N[::-1], rate=100, refused=False),
    "short runs of a solver": case(
        10 * ("t,x\n" + rows([0, 2e-5, 9.995e-4, 1e-3], X[:4])), has_rate=True, uneven=True
    ),
    # Codes and angles
    "a code": role("a", np.where(N % 9, Y, -999), "signal", missing=14, advice="missing"),
    "a reading of 99": role("a", np.rint(94 + 5 * SMOOTH[:120]), "signal", advice=""),
    "another far-out value": role(
        "a", np.where(N % 9, Y, 85), "signal", missing=0, advice="missing"
    ),
    "a single code": role("a", np.where(N == 50, 9999, Y), "signal", missing=1),
    "a tiny code": role("a", np.where(N % 9, 20 + Y, -9.99e-29), "signal", missing=14),
    "saturated pulses": role("a", np.where(N % 30 < 9, 1023, Y), "signal", advice=""),
    "an idle sensor": role("a", np.where(N > 30, Y, -203), "signal", advice=""),
    "a code that is also a reading": case(
        pd.DataFrame({"a": np.where(N % 9, Y, 99), "b": N * 7 % 120}),
        FS | {"missing": 99},
        missing=14,
    ),
    "a code among the readings": case(
        pd.DataFrame({"a": np.where(N % 9, Y, 99), "b": np.where(N % 9, N * 7 % 120, 99)}),
        FS | {"missing": 99},
        missing=28,
    ),
    "a heading": role("heading", 40 * SMOOTH[:120] % 360, "signal", angles=True),
    "noise named phase": role("phase", 1.5 * Y.clip(-2, 2), "signal", angles=False),
    "a phase that steps": role("phase", 90 + N // 60 * 200 + Y, "signal", angles=False),
    "a sawtooth": role("a", N * 7.3 % 360, "signal", angles=False, advice="angles"),
    "a wind": role("a", WIND, "signal", angles=False, advice="angles"),
    "a wind in degrees": role("DD degT", WIND, "signal", angles=True),
    "tens of degrees": role("Dir (10s deg)", WIND / 10, "signal", angles=False, advice="angles"),
    "a voltage named phase": role("phase [V]", WIND / 10, "signal", advice=""),
    "a servo": role("a [deg]", 10 + N // 60 * 190 + Y, "signal", angles=False, advice="angles"),
    "a square wave of 3 V": role("a", N // 9 % 2 * 6.1 - 3.05 + Y / 99, "signal", advice=""),
    "large noise": role("a", N * N * 7.3 % 360, "signal", advice=""),
    "half a sawtooth": role("a", N * 7.3 % 300, "signal", advice=""),
    "a quaternion that flips": case(quaternion(np.where(N < 60, 1, -1)), FS, angles=True),
    "a quaternion": case(quaternion(1), FS, angles=False),
    # Clocks
    "packets": clock(arrivals(3000, 12), rate=250, uneven=False),
    "late stamps": clock(10 * np.arange(999) + RANDOM.integers(0, 19, 999), rate=100, uneven=False),
    "stamps that are up to a step late": clock(
        10 * np.arange(999) + RANDOM.uniform(0, 10, 999), has_rate=True, uneven=False
    ),
    "steps that swing": clock(
        np.cumsum(10 + 8 * np.sin(np.arange(1001) * np.pi / 12.5)), uneven=True
    ),
    "steps that swing fast": clock(np.cumsum(10 + 8 * np.sin(N * np.pi / 5)), uneven=True),
    "stamps cut to the millisecond": clock(np.arange(999) * 1000 // 700, rate=700, skips=False),
    "a phone's times": clock(np.cumsum(np.random.default_rng(3).uniform(8, 50, 150)), uneven=True),
    "long steps in pairs": clock(np.cumsum(np.tile([10, 10, 10, 18, 18], 80)), uneven=True),
    "a solver's times": clock(np.cumsum(10 ** np.sin(np.arange(999) / 5)), uneven=True),
    "lost rows": clock(np.cumsum(RANDOM.choice([10, 20], 999, p=[0.8, 0.2])), rate=100, skips=True),
    "whole seconds, with a pause": clock(
        np.r_[:1000, 1300:2000] // 100, name="time_s", breaks=(1000,)
    ),
    "a packet that is late": clock(
        np.maximum.accumulate(arrivals(3000, 2) + 20 * (np.arange(3000) == 900)), breaks=()
    ),
    "a change of rate": clock(np.cumsum(np.repeat([10, 12], 400)), uneven=True),
    "a rate that halves": clock(np.cumsum(np.repeat([10, 20], [400, 99])), rate=100, uneven=True),
    "stamps that are late for a while": clock(
        10 * np.arange(3000) + np.convolve(noise(3029), np.ones(30), "valid") / 3, uneven=False
    ),
    "true times that stray by a step": clock(
        10 * N + np.cumsum(np.repeat([0.2, -0.2], 60)) + Y / 100, uneven=True
    ),
    "a change of rate, in another unit": case(
        "Rate: 2 kHz\ntime,x\n"
        + rows(np.cumsum(np.repeat([0.498, 0.502], 400)).round(3), noise(800)),
        rate=2000,
    ),
    "a grid that is given": clock(np.cumsum(np.repeat([10, 13], 60)), {"fs": 200}, refused=False),
    "a grid that is too slow": clock(np.cumsum(np.repeat([10, 13], 60)), {"fs": 9}, refused=True),
    "slight jitter": clock(10 * N + Y.clip(-2, 2), rate=100, uneven=False),
    "months": clock(MONTHS, name="at", rate=float(f"{12 / 365.2425 / 86400:.7g}")),
    "floats that are too short": clock(
        (9000 + np.arange(9000) / 1000).astype("f"), name="time_s", rate=1000, skips=False
    ),
    "an empty signal": case(pd.DataFrame({"time_s": N / 100, "x": np.nan}), roles="time signal"),
    "thousands": case(
        "t;x\n" + rows(N, [f"1.500,{i % 90 + 10}" for i in N], separator=";"), FS, refused=True
    ),
    "three digits": clock([float(f"{t:.3g}") for t in 0.9 + N / 500], name="t", rate=500),
    "a lost row, with all digits": clock(
        np.delete(np.r_[N, N[-1]] / 100, 100), name="t", uneven=True
    ),
    "long packets or short trials": clock(
        N[:40].repeat(40) * 400 + np.tile(N[:40], 40) + noise(1600) / 20, refused=True
    ),
    "a tracker that loses its marker for a while": clock(
        np.cumsum(10 + noise(4000) / 2 + 205 * np.isin(np.arange(4000), 900 + 7 * N[:20])),
        refused=False,
    ),
    "times out of order": clock(RANDOM.permutation(120), FS, refused=True),
    "an ID that is no clock": case(
        pd.DataFrame({"id": RANDOM.permutation(120), "x": X}), FS, refused=False
    ),
    "a time in another unit": case("Rate: 2 kHz\ntime,x\n" + rows(N / 2, X), rate=2000),
    "a unit before the interval": case("# interval = seconds: 0.25\n" + rows(X, Y), rate=4),
    "a time at another rate": case("Rate: 3 kHz\ntime,x\n" + rows(N / 2, X), has_rate=False),
    "two clocks": case("t [s],a,t [s],b\n" + rows(N / 100, X, N / 20, Y), signals="2"),
    "two equal clocks": case("t [s],a,t [s],b\n" + rows(N / 100, X, N / 100, Y), signals="2,4"),
    "a gap, and no event": case("t,x\n" + rows(N / 100, ["", *X[1:]]), missing=1),
    "an event at a sample's time": case(
        "t,x\n" + rows(N[:11] / 10, X[:11]) + "1.0,\n" + rows(N[11:41] / 10, X[11:41]), rate=10
    ),
    # Several records in one table
    "stacked trials": case(pd.DataFrame({"trial": N // 60, "x": STEPS}), FS, advice="by"),
    "trials of one record": case(pd.DataFrame({"trial": N // 60, "x": X}), FS, advice=""),
    "a step at a note": case(
        pd.DataFrame({"note": np.array(["a", "b"])[N // 60], "x": STEPS}), FS, advice=""
    ),
    "sensors at the same times": case(
        "t,who,x\n" + rows(N // 2 / 50, ["a", "b"] * 60, X), refused=True, advice="by"
    ),
    "a counter within each time": case("t,sample,x\n" + rows(N // 2 / 50, N % 2, X), refused=False),
    "alternating text": case("t,phase,x\n" + rows(N / 50, ["a", "b"] * 60, X), advice=""),
    "lamps in turn": case(
        pd.DataFrame({"lamp": N % 2 + 4, "x": N % 2 * 50 + X}), FS, refused=True, advice="by"
    ),
    "levels in turn": case(pd.DataFrame({"x": N % 2 * 50 + X}), FS, refused=False, advice="by"),
    "hum at half the rate": case(pd.DataFrame({"x": np.cos(3.12 * N)}), FS, advice=""),
    "hum in step with a counter": case(
        pd.DataFrame({"n": N % 10, "x": 50 * np.sin(np.pi * N / 5) + X}), FS, advice=""
    ),
    "a jump at a remark": case(
        rows(STEPS[:60], Y[:60]) + "next\n" + rows(STEPS[60:], Y[60:]), FS, breaks=(60,)
    ),
    # Lines among the rows
    "a message": case(log(60, "valve open"), rows=120, breaks=(), advice=""),
    "a message after the first rows": case(log(3, "low, high, off"), rows=120),
    "a message with a comma": case(log(60, "low, high, off"), rows=120, refused=False),
    "a message with its time": case(log(60, "0.595,valve open,"), rows=120, refused=False),
    "an event with numbers": case(log(60, "FIX,0.595,3,4,5"), rows=120, warnings=0),
    "an event as wide as a row": case(log(60, "FIX 0.595,3,4"), rows=120, warnings=0),
    "an event early in the first trial": case(
        log(6, "blink").replace("t,x,y", "Start")
        + "Next\n"
        + rows(LONG / 100 + 99, noise(400), noise(400)),
        rows=520,
    ),
    "a message that the header has too": case(
        "MSG 1 on\n" + rows(N[:60], X[:60]) + "MSG 60 on\n" + rows(N[60:], X[60:]), FS, breaks=()
    ),
    "a repeated header, as the times go on": case(log(60, "t,x,y"), breaks=(60,)),
    "a remark beside a row": case(log(120, "1.2,3,4,the end"), rows=121),
    "a comment among single numbers": case(
        rows(X[:60]) + "# pause\n" + rows(X[60:]), FS, rows=120, warnings=0
    ),
    "a garbled row": case(log(60, "0.5#5,1.2.3,4"), rows=120, refused=False),
    "a garbled number": case(rows(X[:60]) + "1#2\n" + rows(X[60:]), FS, rows=121, missing=1),
    "a rule among the rows": case(rows(X[:60]) + "=====\n" + rows(X[60:]), FS, rows=120),
    "a word for no reading": case(log(60, "0.595,MM,4"), refused=True, advice="missing"),
    "a second table": case("a,b\n" + rows(X, Y) + "c,d\n" + rows(Y, X), FS, refused=True),
    "a message without times": case("a,b\n" + rows(X, Y) + "tare\n" + rows(Y, X), FS, rows=240),
    # Where the data starts
    "settings above names": text("100,3\nleft,right", rows=120),
    "settings far from the data": text("5000,7000\nBegin", rows=120),
    "a note after the first rows": text("0.5,0.7\nBegin", refused=True),
    "a setting under the names": text("left,right\nSensor gain,2", rows=120),
    "a damaged first row": text("left,right\noops,2", refused=True),
    "counts of samples": text("t,a,b\n,120,120", N / 100, X, Y, rows=120),
    "numbered columns": text("1,2,3", X, Y, X * Y, rows=120),
    "depths as names": text("5,20,45", X + 19, Y / 9 + 8, X / 9 + 4, rows=120),
    "codes of sensors as names": text("2018,1000,2010", N, X, Y, rows=120),
    "a first row of zeros": text("0,0,0", X + 19, Y + 80, X + 40, rows=121),
    "a count of the rows": text("120,0.01", X / 9, Y, rows=120),
    "a start and a rate": text("1.9e9,1.9e9\n32,32", rows=120),
    "two short blocks": case(2 * ("left,right\n" + rows(X[:9], Y[:9])), FS, breaks=(9,), rows=18),
    "a header in comments": case(2 * ("# left,right\n" + rows(X, Y)), FS, breaks=(120,)),
    "a comment": case("# left,right\n" + 2 * (rows(X, Y) + "# pause\n"), FS, breaks=(), rows=240),
    "a block with other names": case(
        "Run 1\nleft,right\n" + rows(X, Y) + "Run 2\nup,down\n" + rows(Y, X), FS, refused=True
    ),
    "a total": case("t,x\n" + rows(N / 100, X) + "Total,12.5\n", rows=120, warnings=0),
    "text after the data": case("a,b\n" + rows(X, Y) + "the,end\n", FS, rows=120, refused=False),
    # Names and units
    "a row of units": text("left,right\nmV,N", names=["left", "right"], units=["mV", "N"]),
    "a row of statistics": text("left,right\nAvg,Max", names=["left", "right"], units=["", ""]),
    "a row under a time": text("time,right\nstamp,sensor", N / 100, Y, names=["time", "right"]),
    "a line for each name": text("# name 0 = up\n# name 1 = down\n*END*", names=["up", "down"]),
    "names under a time zone": case(
        "Time_zone,UTC\nObs_date,level\n" + rows(DAYS, X), names=["Obs_date", "level"]
    ),
    "a title": text("Run 7,", names=["column 1", "column 2"]),
    "a title above names": text("Run 7,Bench\nleft,right", names=["left", "right"]),
    "a setting": text("Gain:,high", names=["column 1", "column 2"]),
    "groups of axes": text(
        ",toe,,heel,\nn,X,Y,X,Y",
        N,
        X,
        Y,
        -Y,
        X * Y,
        names=["n", "toe X", "toe Y", "heel X", "heel Y"],
    ),
    "no name for the clock": text("left,right", N / 100, X, Y, names=["column 1", "left", "right"]),
    "no name for the last": text(
        "secs,a,b", N / 100, X, Y, X * Y, names=["secs", "a", "b", "column 4"]
    ),
    "an event above the rows": text("START,50000", N + 50000, X, names=["column 1", "column 2"]),
    "names in three levels": text(
        "net,net,net,net\ntoe,toe,heel,heel\nx,y,x,y",
        X,
        Y,
        -Y,
        X * Y,
        names=["net toe x", "net toe y", "net heel x", "net heel y"],
    ),
    "axes under a title": text("Run 7,\nX,Y", names=["X", "Y"]),
    # One series over several lines
    "a smooth series": case(wrapped(SMOOTH), FS, rows=240),
    "a series that is counted": case(wrapped(X, "120 samples\n"), FS, rows=120),
    "channels of noise": case(wrapped(X), FS, rows=30),
    "a series with a label on each line": case(wrapped(SMOOTH).replace("\n", " ok\n"), FS, rows=60),
}

for each in expectations("EXPECTED.tsv") + expectations("SEGMENTS_AND_FORMATS.tsv"):
    if each["rate"] not in ("ask", "refuse") and each["signals"] != "series":
        rate = float(f"{float(each['rate']):.7g}")
        path = INSTRUMENTS / each["file"]
        CASES[each["file"]] = case(path, rate=rate, signals=each["signals"], refused=False)
