"""`python -m tests.wheels.emulated [windows | aarch64] [pytest's options]`, after `make wheels`.

It installs a wheel in another system's Python, and runs the tests there with no C compiler.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..toolchain import RECORDINGS, ROOT, run
from .aarch64 import Aarch64
from .windows import Windows

SYSTEMS = {"windows": Windows, "aarch64": Aarch64}
# Without filt_py/, so that the tests can only import the installed wheel.
TESTS_NEED = ("tests", "docs", "legacy_c", "libfilt", "README.md", "pyproject.toml")


def copy_tests(folder):
    for name in TESTS_NEED:
        if (ROOT / name).is_dir():
            built = shutil.ignore_patterns("build", "__pycache__", "*.a")
            shutil.copytree(ROOT / name, folder / name, ignore=built)
        else:
            shutil.copy(ROOT / name, folder)


def run_tests(name, options):
    print(f"the tests on {name}", flush=True)
    with SYSTEMS[name]() as system, tempfile.TemporaryDirectory(prefix="libfilt-") as folder:
        system.install()
        copy_tests(Path(folder))
        reference = Path(folder, "reference.dll")
        run(system.cc, "-O2", "-shared", "-fPIC", "-o", reference, ROOT / "tests/c/reference.c")
        settings = {"CC": "", "CHROMIUM": "", "FILT_REFERENCE": system.path(reference)}
        settings["FILT_RECORDINGS"] = system.path(RECORDINGS)
        pytest = ["-m", "pytest", "-q", "-n", str(os.cpu_count()), "--dist", "worksteal"]
        pytest += ["--color=no", *options]
        with subprocess.Popen(
            [*system.python, *pytest],
            cwd=folder,
            env=system.environment | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as tests:
            for line in tests.stdout:
                print(line.decode(system.encoding, "replace").rstrip(), flush=True)
        return tests.returncode


options = sys.argv[1:]
names = [options.pop(0)] if options and options[0] in SYSTEMS else SYSTEMS
sys.exit(max([run_tests(name, options) for name in names]))
