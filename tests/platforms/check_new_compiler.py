"""Old programs with the newest compiler, whose default dialect refuses K&R C.

FILT_NEW_CC names the compiler. `.ci/run` gets one from conda-forge.
"""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from ..legacy.test_remedies import test_the_remedy_ends_the_message  # noqa: F401
from ..oracles import error, noise
from ..toolchain import ROOT, run
from .systems import System

NEW_CC = os.environ.get("FILT_NEW_CC", "")
pytestmark = pytest.mark.skipif(not NEW_CC, reason="FILT_NEW_CC names no compiler")


@pytest.fixture(scope="module")
def compiler():
    return System(f"new-{Path(NEW_CC).name}", NEW_CC, "-O0 -Wall -Wextra -Werror")


def test_the_line_in_the_readme_builds_every_old_program(compiler, program):
    (line,) = re.findall(r"^cc .* prog\.c .*", (ROOT / "README.md").read_text("utf-8"), re.M)
    Path("libfilt").symlink_to(compiler.library)
    samples = "".join(f"{x:.9g}\n" for x in np.float32(noise(500)))
    for source in sorted(ROOT.glob("legacy_c/*.c")):  # remove_hum leaves the file for replay
        shutil.copy(source, "prog.c")
        run("sh", "-c", f'cc() {{ "$FILT_NEW_CC" "$@"; }}; {line}')
        found, expected = (
            np.loadtxt(run(each, input=samples).stdout.splitlines())
            for each in ("./prog", program(source.stem))
        )
        assert error(found, expected) < 3e-7, source.name
