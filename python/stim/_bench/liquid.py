# SPDX-License-Identifier: GPL-3.0-or-later
"""The yardstick: liquid-dsp's OFDM receiver, loaded only if it is installed."""
import contextlib
import ctypes
import ctypes.util
from typing import Iterator, Optional

import numpy as np

from .._checks import Samples
from .timing import Work

_LENGTH = 1000
_SUBCARRIERS, _PREFIX, _TAPER = 64, 16, 4
_Pointer = ctypes.c_void_p
# Some versions decode a payload only if they have a callback for it. This one is C and reads none
# of its arguments, so the time is all liquid-dsp's.
_IGNORE = ctypes.CDLL(None).abs


class _Statistics(ctypes.Structure):
    _fields_ = [("frames", ctypes.c_uint), ("headers", ctypes.c_uint), ("payloads", ctypes.c_uint),
                ("bytes", ctypes.c_ulong)]


def _address(array: Samples) -> _Pointer:
    return _Pointer(array.ctypes.data)


@contextlib.contextmanager
def receiver(n_packets: int) -> Iterator[Optional[Work]]:
    """QPSK packets with no FEC. None if liquid-dsp is not installed."""
    path = ctypes.util.find_library("liquid")
    if path is None:
        yield None
        return
    liquid = ctypes.CDLL(path)
    liquid.ofdmflexframegen_create.restype = liquid.ofdmflexframesync_create.restype = _Pointer
    liquid.ofdmflexframesync_get_framedatastats.restype = _Statistics
    no_fec = liquid.liquid_getopt_str2fec(b"none")
    properties = (ctypes.c_uint * 4)(liquid.liquid_getopt_str2crc(b"crc32"), no_fec, no_fec,
                                     liquid.liquid_getopt_str2mod(b"qpsk"))
    generator = _Pointer(liquid.ofdmflexframegen_create(_SUBCARRIERS, _PREFIX, _TAPER, None,
                                                        properties))
    random = np.random.default_rng(1)
    symbols = []
    for _ in range(n_packets):
        liquid.ofdmflexframegen_assemble(generator, bytes(14), random.bytes(_LENGTH), _LENGTH)
        done = False
        while not done:
            symbols.append(np.zeros(_SUBCARRIERS + _PREFIX, np.complex64))
            done = liquid.ofdmflexframegen_write(generator, _address(symbols[-1]), len(symbols[-1]))
    liquid.ofdmflexframegen_destroy(generator)
    samples = np.concatenate(symbols)
    samples += 0.02 * random.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    sync = _Pointer(liquid.ofdmflexframesync_create(_SUBCARRIERS, _PREFIX, _TAPER, None, _IGNORE,
                                                    None))

    def run() -> int:
        liquid.ofdmflexframesync_reset_framedatastats(sync)
        liquid.ofdmflexframesync_execute(sync, _address(samples), len(samples))
        return 8 * _LENGTH * int(liquid.ofdmflexframesync_get_framedatastats(sync).payloads)

    try:
        yield run
    finally:
        liquid.ofdmflexframesync_destroy(sync)
