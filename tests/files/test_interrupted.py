"""An interrupt, a kill or a full disk at any step of a write leaves the old files or the new."""

import errno
import itertools
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import filt_py as fp
from filt_py._recording.formats import replacing, source

from ..oracles import noise
from .test_nothing_lost import night, record, scale

STEPS = {"write", "flush", "fsync", "close", "replace", "link", "unlink", "open", "chmod"}


def make(name):
    for old in Path().iterdir():
        old.unlink()
    if name == "rec.hea":
        record()
    elif name == "in.edf":
        night()
    elif name == "in.wav":
        soundfile.write(name, noise(500) / 900, 100)
    else:
        np.savetxt(name, noise(50))


def samples(name):
    return fp.read(name, fs=250 if name == "rec.hea" else 100).data


def write_with_fault(name, step, fault):
    """Calls `fault` before that call to the system, once the output is open. Returns whether
    there were so many. A record widens from format 212 to 16."""
    count = itertools.count(1)
    is_open = happened = False

    def watch(frame, event, function):
        nonlocal is_open, happened
        is_open |= frame.f_code.co_filename == replacing.__file__ and frame.f_code.co_name == "open"
        if is_open and event == "c_call" and function.__name__ in STEPS and next(count) == step:
            happened = True
            fault()

    sys.setprofile(watch)
    try:
        scale(name, name, 90, fs=250 if name == "rec.hea" else 100)
    except (KeyboardInterrupt, OSError):
        assert happened
    finally:
        sys.setprofile(None)
    return happened


def interrupt():
    signal.raise_signal(signal.SIGINT)


def full_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def killed(name, step):
    if not (child := os.fork()):
        try:
            write_with_fault(name, step, lambda: os.kill(os.getpid(), signal.SIGKILL))
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


FAULTS = {
    "interrupt": lambda name, step: write_with_fault(name, step, interrupt),
    "full disk": lambda name, step: write_with_fault(name, step, full_disk),
    "kill": killed,
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name", ["rec.hea", "in.edf", "in.wav", "in.csv.gz"])
def test_the_files_are_all_old_or_all_new(name, fault):
    if fault == "kill" and not hasattr(os, "fork"):
        pytest.skip("this system can't fork")
    make(name)
    files, old = {path: path.read_bytes() for path in Path().iterdir()}, samples(name)
    assert not write_with_fault(name, 0, None)
    new, seen = samples(name), set()
    for step in itertools.count(1):
        for path in Path().iterdir():
            path.unlink()
        for path, data in files.items():
            path.write_bytes(data)
        happened = FAULTS[fault](name, step)
        found = samples(name)
        assert np.array_equal(found, old) or np.array_equal(found, new), step
        seen.add(np.array_equal(found, new))
        if np.array_equal(found, old) and fault != "kill":
            assert set(Path().iterdir()) == set(files), step
        if not happened:
            break
    assert step > 5 and seen == {False, True}


def test_out_of_memory_gets_advice_that_is_true(filt, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    make("in.csv")
    monkeypatch.setattr(source.Source, "read_all", exhausted)
    message = filt("clean", "in.csv", "--fs", 100, "--lowpass", 9, status=1)[1]
    assert "out of memory" in message and "zero-phase" not in message
