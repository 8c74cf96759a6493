"""Each way for a CMake project to get libfilt::filt."""

import os
import shutil
from pathlib import Path

import pytest

import filt_py as fp

from ..library.test_build import PROGRAM
from ..toolchain import LIBFILT, ROOT, run
from .systems import NATIVE, WINDOWS

FETCH = f"""include(FetchContent)
FetchContent_Declare(libfilt GIT_REPOSITORY "{ROOT}" GIT_TAG %s)
FetchContent_MakeAvailable(libfilt)"""
QUICK = "-DCMAKE_BUILD_TYPE=Debug"


def build(source, folder, *settings):
    run("cmake", "-S", source, "-B", folder, *settings)
    run("cmake", "--build", folder, "-j2")


def use(getting, *settings, system=NATIVE):
    Path("user").mkdir(exist_ok=True)
    Path("user/user.c").write_text(PROGRAM)
    Path("user/CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.16)\nproject(user C)\n{getting}\n"
        "add_executable(user user.c)\ntarget_link_libraries(user PRIVATE libfilt::filt)\n"
    )
    build("user", "out", *settings)
    assert system.start(f"out/user{system.suffix}").stdout.strip() == fp.__version__


def find_after_a_move():
    Path("installed").rename("moved")
    use("find_package(libfilt 1.0 REQUIRED)", f"-DCMAKE_PREFIX_PATH={Path.cwd()}/moved")
    with pytest.raises(AssertionError, match="compatible"):
        use("find_package(libfilt 99 REQUIRED)")
    use("find_package(libfilt REQUIRED)")


def installed():
    run("cmake", "--install", "out", "--prefix", Path.cwd() / "installed")
    return {path.name for path in Path("installed").rglob("*.*")}


def test_add_subdirectory():
    """The project's fast math does not reach libfilt, which would refuse to compile."""
    use(f'add_compile_options(-ffast-math)\nadd_subdirectory("{LIBFILT}" libfilt)')
    assert not installed()
    assert "-O2" in Path("out/libfilt/CMakeFiles/filt.dir/flags.make").read_text()


def test_fetch_content():
    getting = FETCH % run("git", "-C", ROOT, "rev-parse", "HEAD").stdout.strip()
    use(getting, QUICK)
    assert not installed()
    use(getting, "-DFILT_INSTALL=ON")
    assert {"libfilt.a", "libfilt.h", "libfilt-config.cmake"} <= installed()


def test_find_package_after_make_install():
    run("make", "-j2", "-C", LIBFILT, "install", f"PREFIX={Path.cwd()}/installed")
    find_after_a_move()


@pytest.mark.parametrize("shared", ["OFF", "ON"])
def test_find_package_after_cmake_install(shared):
    build(ROOT, "made", f"-DBUILD_SHARED_LIBS={shared}", QUICK)
    run("cmake", "--install", "made", "--prefix", Path.cwd() / "installed")
    shutil.rmtree("made")
    find_after_a_move()
    found = os.environ | {"PKG_CONFIG_PATH": str(next(Path("moved").rglob("pkgconfig")))}
    flags = run("pkg-config", "--cflags", "--libs", "libfilt", env=found).stdout.split()
    run(NATIVE.cc, "user/user.c", *flags)


def test_a_dll_for_windows():
    settings = ["-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_C_COMPILER={WINDOWS.cc}", QUICK]
    shared = ["-DBUILD_SHARED_LIBS=ON", f"-DCMAKE_RUNTIME_OUTPUT_DIRECTORY={Path.cwd()}/out"]
    use(f'add_subdirectory("{LIBFILT}" libfilt)', *settings, *shared, system=WINDOWS)
