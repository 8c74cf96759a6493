"""Fails if a C file includes a header of a layer above its own."""

import re
import sys
from pathlib import Path

LIBRARY = Path(__file__).resolve().parent.parent / "libfilt"
# Lowest first. The rest of src/ is the filter object.
LAYERS = [
    "include",
    "src/common.h",
    "src/kernels",
    "src",
    "src/design",
    "src/hum",
    "src/run",
    "src/bank",
    "src/file",
    "src/legacy",
    "src/filt_h",
]


def layer(path: Path) -> int:
    name = path.resolve().relative_to(LIBRARY)
    return LAYERS.index(str(name if str(name) in LAYERS else name.parent))


upward = [
    f"{source.relative_to(LIBRARY)} includes {header}, which is in a higher layer"
    for source in sorted(LIBRARY.glob("src/**/*.[ch]"))
    for header in re.findall(r'#include "(.*)"', source.read_text())
    if layer(source.parent / header) > layer(source)
]
sys.exit("\n".join(upward) or 0)
