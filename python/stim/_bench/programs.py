# SPDX-License-Identifier: GPL-3.0-or-later
"""What is timed in other processes."""
import ctypes
import os
import re
import subprocess
import sys
import time
from typing import Dict, Optional

from .. import _layout
from .._checks import Samples
from .timing import Trial
from .work import PACKET


def tool(name: str, *words: str) -> Optional[Trial]:
    """A program that times itself, and prints its bits a CPU second. None if it was not built."""
    program, environment = os.path.join(_layout.TOOLS, name), dict(os.environ)
    if not os.path.exists(program):
        return None
    return lambda seconds: float(subprocess.check_output([program, *words, str(seconds)],
                                                         env=environment))


def _cpu_seconds(pid: int) -> float:
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    return time.clock_gettime(clock.value)


def _peak_bytes(pid: int) -> float:
    with open(f"/proc/{pid}/status") as file:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", file.read())[0])


def long_recording(samples: Samples, n_packets: int) -> Dict[str, float]:
    """Pipes the samples to `gr_stim rx` 44 times. Its speed and its memory, early and late."""
    command = [sys.executable, os.path.join(_layout.PREFIX, "bin", "gr_stim"), "rx", "-",
               "--datatype", "cf32_le", "--n-rx", "2", "--out", os.devnull]
    figures, data = {}, samples.tobytes()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as process:
        assert process.stdin
        for part, repeats in (("start", 4), ("early", 4), ("late", 36)):
            began = _cpu_seconds(process.pid)
            for _ in range(repeats):
                process.stdin.write(data)
            figures[part] = 8 * PACKET * n_packets * repeats / (_cpu_seconds(process.pid) - began)
            figures[f"{part} memory"] = _peak_bytes(process.pid)
    return figures
