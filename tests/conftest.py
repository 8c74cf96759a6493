import compileall
import gc
import os
import signal
import tempfile
from pathlib import Path

import numpy as np
import pytest

from .toolchain import CC, ISAS, PACKAGE, RECORDINGS, ROOT, archive, link, using

os.environ["MPLBACKEND"] = "Agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the workers, which have a core each
# A shell's background jobs ignore Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(50_000)  # at the usual 700, the collector takes a good part of the run


def pytest_sessionstart(session):
    """Build libfilt.a and the bytecode once, or every worker and subprocess might."""
    if not hasattr(session.config, "workerinput"):
        if CC:
            archive()
        compileall.compile_dir(PACKAGE, quiet=2)


def pytest_collection_finish():
    """The imported packages would otherwise be searched for garbage again and again."""
    gc.freeze()


@pytest.fixture
def tmp_path(tmp_path_factory):
    """Pytest's own lists all the earlier folders to number each new one."""
    return Path(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=ISAS)
def isa(request):
    with using(request.param):
        yield request.param


@pytest.fixture(scope="session")
def recordings():
    if not RECORDINGS.is_dir():
        pytest.skip("the real recordings are absent; see tests/RECORDINGS.txt")
    return RECORDINGS


@pytest.fixture(scope="session")
def lead_iii(recordings):
    return np.loadtxt(recordings / "ecg_ptb_s0010_50hz_hum.csv", delimiter=",", skiprows=1)[:, 3]


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    """Builds a program of legacy_c/. Newer compilers take K&R C only when asked to."""
    folder = tmp_path_factory.mktemp("legacy_c")

    def build(name):
        source, built = ROOT / f"legacy_c/{name}.c", folder / name
        return built if built.exists() else link(source, built, "-std=gnu89")

    return build


@pytest.fixture
def filt(capfdbinary):
    """Runs the command in this process, and returns its status, stdout and stderr."""
    from filt_py.cli import main

    def run(*arguments, status=0):
        try:
            found = main(list(map(str, arguments)))
        except SystemExit as stop:
            found = stop.code
        out, err = (text.decode(errors="replace") for text in capfdbinary.readouterr())
        assert found == status, err
        assert "unexpected" not in err
        assert not status or err.count("\n") == 1
        return out, err

    return run
