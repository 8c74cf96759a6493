"""`python -m tests.released [pytest's options]`. It needs the git history."""

import io
import subprocess
import sys
import tarfile
import tempfile
from functools import reduce
from pathlib import Path

from ..toolchain import ROOT
from .repeats import fingerprints

RELEASES = {"1.2": "406ed50", "1.1": "c5b78c7", "1.0": "f07b8fc"}  # the newest first
THEIRS = ("tests", "docs", "README.md", "legacy_c", "pyproject.toml")
OURS = ("libfilt", "filt_py", "CMakeLists.txt")
DESIGNER_TESTS = ("tests/test_designer.py", "tests/test_designer_page.py", "tests/browser.py")
RENAMED_IN_THE_DESIGNER = {
    ".afresh(": ".with_default_stage(",
    "bench import Bench": "views import ViewBuilder as Bench",
    "import State,": "import TabState as State,",
    "MOST_BYTES, Source,": "MOST_BYTES, RecordingFile as Source,",
    "notices.heard(": "notices.capture_warnings(",
    "subject": "loaded",
    "takeaway": "downloads",
    "Take away": "Export",
}
MOVED = {  # in the tests of every release
    "from filt_py._files import results": "from filt_py._pipeline import results",
    "filt_py._clean.demo": "filt_py._demo",
    "filt_py._clean.": "filt_py._api.",
    "filt_py._files": "filt_py._recording.formats",
    "filt_py._hum": "filt_py._operations.hum",
    "filt_py._interpret": "filt_py._recording.interpret",
    "filt_py._repair": "filt_py._operations.repair",
    "src/manual/": "src/filt_h/",
}
# Private names and places that have changed since, and a warning that is new. With these changes,
# whole files of tests can run that would otherwise be skipped.
EDITS = {
    "1.0": [
        ("tests/toolchain.py", "build/*.o", "build/**/*.o"),
        (
            "tests/test_cli_text.py",
            "filt_py.cli import decoding",
            "filt_py._files.text import decoding",
        ),
        (
            "tests/c/Makefile",
            "$(wildcard $(LIBRARY)/src/*.c)",
            "$(shell find $(LIBRARY)/src/ -name '*.c')",
        ),
        (
            "tests/c/Makefile",
            "$(notdir $(SOURCES:.c=.o) ",
            "$(SOURCES:$(LIBRARY)/src/%.c=%.o) $(notdir ",
        ),
        ("tests/c/Makefile", "mkdir -p $(BUILD)", "mkdir -p $(@D)"),
        (
            "pyproject.toml",
            '"error::RuntimeWarning"',
            '"error::RuntimeWarning", "ignore:.*taps are too few"',
        ),
    ],
    "1.2": [
        ("tests/interpret/test_rules.py", '"_interpret"', '"_recording.interpret"'),
        ("tests/interpret/test_rules.py", '"_files.', '"_recording.formats.'),
        ("tests/interpret/test_rules.py", '"_containers"', '"_recording.containers"'),
    ],
    "1.1": [
        (
            "tests/test_specification.py",
            "amplitude import Band",
            "amplitude import GainBand as Band",
        ),
        *((name, *change) for name in DESIGNER_TESTS for change in RENAMED_IN_THE_DESIGNER.items()),
    ],
}


def run_release(version, commit, options, seen):
    """`seen` are the fingerprints of the tests that run anyway. It gets those of this release."""
    taken = subprocess.run(["git", "-C", ROOT, "archive", commit, *THEIRS], capture_output=True)
    if taken.returncode:
        sys.exit(f"can't get version {version} from git; fetch the whole history first")
    with tempfile.TemporaryDirectory(prefix="libfilt-released-") as folder:
        checkout = Path(folder, "checkout")
        with tarfile.open(fileobj=io.BytesIO(taken.stdout)) as archive:
            archive.extractall(checkout, filter="data")
        for name, old, new in EDITS.get(version, ()):
            (checkout / name).write_text((checkout / name).read_text().replace(old, new))
        for path in checkout.glob("tests/**/*.py"):
            path.write_text(
                reduce(lambda text, move: text.replace(*move), MOVED.items(), path.read_text())
            )
        theirs = fingerprints(checkout)
        repeated = {test for test, fingerprint in theirs.items() if fingerprint in seen}
        seen |= set(theirs.values())
        for name in OURS:
            (checkout / name).symlink_to(ROOT / name)
        Path(folder, "shared").symlink_to(ROOT.parent / "shared")  # tests skip if it is not there
        plugin = Path(__file__).with_name("changes.py").read_text()
        (checkout / "conftest.py").write_text(
            f"{plugin}\nVERSION = {version!r}\nREPEATED = {repeated!r}\n"
        )
        print(f"the tests of version {version}", flush=True)
        pytest = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal"]
        return subprocess.run([*pytest, *options], cwd=checkout).returncode


seen = set(fingerprints(ROOT).values())
sys.exit(max(run_release(*release, sys.argv[1:], seen) for release in RELEASES.items()))
