"""Starting a process, and pressing Ctrl-C in it, on POSIX and on Windows."""

import os
import signal
import subprocess
import sys

FILT = [sys.executable, "-m", "filt_py"]
PRESS_IN_A_CONSOLE = """
import ctypes, signal, sys
signal.signal(signal.SIGINT, lambda *_: None)
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
assert kernel.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
"""


def start(command, **options):
    """With text pipes for its output."""
    if os.name == "nt":
        options["creationflags"] = subprocess.CREATE_NO_WINDOW  # a console of its own
    else:  # a shell's background jobs ignore SIGINT
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(list(map(str, command)), **pipes, **options)


def interrupt(process):
    if os.name != "nt":
        process.send_signal(signal.SIGINT)
    elif process.poll() is None:
        subprocess.run([sys.executable, "-c", PRESS_IN_A_CONSOLE, str(process.pid)])
