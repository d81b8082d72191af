"""Each part runs in its own process, so that its peak memory is its own. Linux only."""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import warnings
from pathlib import Path

from .common import chosen

_PEAK_AFTER = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]))
from simplexkit.adapters.cli import main
main()
"""


def _status_mb(key):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) // 1024


def peak_mb():
    return _status_mb("VmHWM")


def reset_peak():
    """Forget what making the data took. Returns the memory now in use."""
    ctypes.CDLL(None).malloc_trim(0)  # or memory freed after a warm-up would be reused unseen
    Path("/proc/self/clear_refs").write_text("5")
    return _status_mb("VmRSS")


def python(*arguments, **environment):
    line = [sys.executable, *arguments]
    return subprocess.run(line, check=True, capture_output=True, env=os.environ | environment)


def command_peak_mb(*arguments):
    return int(python("-c", _PEAK_AFTER, *arguments, "-q").stdout) // 1024


def _quietly(part):
    warnings.simplefilter("ignore")
    part()


def run_apart(description, *parts):
    for part in chosen(description, {part.__name__: part for part in parts}):
        process = multiprocessing.get_context("spawn").Process(target=_quietly, args=(part,))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(f"{part.__name__} failed")
