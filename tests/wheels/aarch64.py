"""Debian's Python for arm64, under qemu."""

import shlex
from typing import ClassVar

from ..toolchain import run
from .foreign import ForeignPython

GLIBC_VERSIONS = range(17, 37)  # from the oldest that has wheels to Debian 12's


class Aarch64(ForeignPython):
    platforms: ClassVar = [f"manylinux_2_{minor}_aarch64" for minor in GLIBC_VERSIONS]
    platforms.append("manylinux2014_aarch64")
    unavailable = ("obspy",)
    cc = "aarch64-linux-gnu-gcc"

    def __init__(self):
        super().__init__()
        self.packages = self.folder / "venv/lib/python3.11/site-packages"
        self.python = [str(self.folder / "venv/bin/python")]

    def download(self, *packages):
        """With lists of its own, so that the computer's apt is left as it is."""
        apt = self.folder / "apt"
        for part in ("lists/partial", "archives/partial"):
            (apt / part).mkdir(parents=True)
        (apt / "status").touch()
        settings = {
            "APT::Architecture": "arm64",
            "APT::Architectures": "arm64",
            "Dir::State": apt,
            "Dir::State::status": apt / "status",
            "Dir::Cache": apt,
        }
        apt_get = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
        run(*apt_get, "update")
        run(*apt_get, "install", "--download-only", "--no-install-recommends", *packages)
        return apt.glob("archives/*.deb")

    def unpack_python(self):
        root, venv = self.folder / "root", self.folder / "venv"
        for package in self.download("python3.11", "libstdc++6", "libgomp1"):
            run("dpkg", "--extract", package, root)
        (venv / "bin").mkdir(parents=True)
        (venv / "pyvenv.cfg").write_text(f"home = {root}/usr/bin\n")
        # Python takes this script for itself, and so starts its subprocesses under qemu too.
        script = venv / "bin/python"
        qemu = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", root, "-0", script]
        command = shlex.join(map(str, [*qemu, root / "usr/bin/python3.11"]))
        script.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        script.chmod(0o755)
