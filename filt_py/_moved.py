"""The modules that users' pickles name, and that have moved since."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "filt_py._clean.hum": "._operations.hum",
    "filt_py._clean.inspection": "._api.inspection",
    "filt_py._files.recording": "._recording.recording",
    "filt_py._files.report": "._pipeline.report",
    "filt_py._files.source": "._recording.interpret.roles",
    "filt_py._hum.findings": "._operations.hum",
    "filt_py._interpret.roles": "._recording.interpret.roles",
    "filt_py._repair.artifact": "._operations.repair",
    "filt_py._times.rate": "._recording.times.rate",
}
OLD_PACKAGES = {name.rpartition(".")[0] for name in MOVED}


class _OldNames:
    """Imports an old module as one whose names are those of its successor."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        is_old = name in MOVED or name in OLD_PACKAGES
        return ModuleSpec(name, loader, is_package=name in OLD_PACKAGES) if is_old else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python then makes an empty one."""

    def exec_module(self, module: ModuleType) -> None:
        if successor := MOVED.get(module.__name__):
            names = vars(importlib.import_module(successor, __package__))
            vars(module).update({name: names[name] for name in names if name[0] != "_"})


def install() -> None:
    sys.meta_path.append(_OldNames())
