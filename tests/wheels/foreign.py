"""What the emulated systems share: a Python of their own, with its packages from PyPI."""

import os
import shutil
import sys
import tomllib
from typing import ClassVar

from ..toolchain import ROOT, run

PIP = [sys.executable, "-m", "pip", "--quiet"]
EXTRAS = ("cli", "dask", "designer", "formats", "test")


def wheel(platform):
    found = list(ROOT.glob(f"dist/*-{platform}.whl"))
    assert len(found) == 1, f"dist/ needs one wheel for {platform}; run `make wheels`"
    return found[0]


class ForeignPython:
    """It is set up once, in build/emulated/, and again if the requirements change."""

    platforms: ClassVar[list[str]]  # the tags that it can install; the first is our wheel's
    added = ()  # pip reads the conditions on a requirement for the system that it runs on
    unavailable = ()
    encoding = "utf-8"

    def __init__(self):
        self.folder = ROOT / "build/emulated" / type(self).__name__.lower()
        self.environment = dict(os.environ)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def path(self, path):
        return str(path)

    def requirements(self):
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        wanted = [each for extra in EXTRAS for each in project["optional-dependencies"][extra]]
        wanted = [each for each in wanted if not each.startswith(("filt_py", *self.unavailable))]
        return ["pip", *project["dependencies"], *wanted, *self.added]

    def for_this_system(self):
        """Options for the pip that runs outside the emulator."""
        tags = [f"--platform={each}" for each in self.platforms]
        return ["--python-version=3.11", "--only-binary=:all:", *tags]

    def install(self):
        stamp, requirements = self.folder / "requirements.txt", "\n".join(self.requirements())
        if not stamp.exists() or stamp.read_text() != requirements:
            shutil.rmtree(self.folder, ignore_errors=True)
            self.folder.mkdir(parents=True)
            self.unpack_python()
            target = ["--target", self.packages, *self.for_this_system()]
            run(*PIP, "install", *target, *requirements.split("\n"))
            self.adapt_packages()
            stamp.write_text(requirements)
        self.pip_install("--no-deps", "--force-reinstall", self.path(wheel(self.platforms[0])))

    def adapt_packages(self):
        pass

    def pip_install(self, *arguments):
        """By the system's own pip, which checks the tags."""
        pip = [*self.python, "-m", "pip", "--isolated", "install", "--no-index"]
        run(*pip, *arguments, env=self.environment, input="", errors="replace")
