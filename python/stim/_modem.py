# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst modem on NumPy arrays."""
from __future__ import annotations

from typing import Any, Dict, List, NamedTuple, Optional, Sequence, Tuple

from numpy.typing import ArrayLike

from . import _checks, _status, stim_python
from ._checks import Bits, Samples
from ._scheme import PacketFormat


class _PacketFields(NamedTuple):
    payload: bytes
    snr_db: float
    cfo: float
    offset: float
    csi: Samples
    crc_ok: bool


class Packet(_PacketFields):
    """A payload, and what the receiver measured of its burst.

    payload  the bytes
    snr_db   the SNR at one receive antenna, as a mean over the antennas
    cfo      the carrier offset, as a fraction of the symbol rate
    offset   where the burst starts, in samples since the first one pushed
    csi      the channel, (n_taps, n_rx, n_tx)
    crc_ok   False for a damaged packet
    number   counts the receiver's packets, good and damaged, from 0
    passes   how many passes of detection and decoding it took

    It unpacks as a tuple of the first six.
    """

    number: int = 0
    passes: int = 1

    def _replace(self, **fields: Any) -> "Packet":
        packet = super()._replace(**fields)
        vars(packet).update(vars(self))
        return packet


def numbered(fields: Sequence[Any]) -> Packet:
    """From the six fields, the number and the passes."""
    packet = Packet._make(fields[:6])
    packet.number, packet.passes = fields[6:]
    return packet


class Transmitter:
    """Makes a burst of samples from each payload of 1 to 4096 bytes."""

    def __init__(self, fmt: PacketFormat) -> None:
        self._native = stim_python.transmitter(_checks.instance("fmt", fmt, PacketFormat))
        self._fmt = fmt

    def __reduce__(self) -> Tuple[Any, ...]:
        return type(self), (self._fmt,)

    def burst(self, payload: bytes) -> Tuple[Samples, Bits]:
        """The samples of the one RF chain, and the antenna for each sample."""
        return self._native.burst(_checks.payload(payload))

    def streams(self, payload: bytes) -> Samples:
        """The same burst after the switch, (samples, n_tx). The rrc pulse has only this form."""
        return self._native.streams(_checks.payload(payload))


class Receiver:
    """Finds and decodes the packets in a stream of samples, knowing only their format.

    `method` is as in Detector. `max_cfo` is the largest carrier offset that is searched, as a
    fraction of the symbol rate. With `keep_damaged`, packets whose CRC failed are returned too.
    `passes` limits the passes of detection and decoding for one packet: 1 to 32, by default 20.
    """

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, method: str = "auto",
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO, keep_damaged: bool = False,
                 passes: Optional[int] = None) -> None:
        self._n_rx = _checks.integer("n_rx", n_rx)
        self._keep_damaged = keep_damaged
        self._native = stim_python.receiver(
            _checks.instance("fmt", fmt, PacketFormat), self._n_rx, _checks.text("method", method),
            _checks.real("max_cfo", max_cfo))
        if passes is not None:
            self._native.set_passes(_checks.integer("passes", passes, 1, 32))

    @property
    def method(self) -> str:
        """The detector's method: what 'auto' chose."""
        return self._native.method()

    def push(self, samples: ArrayLike) -> List[Packet]:
        """Takes (samples, n_rx), in chunks of any size, and returns the packets that are done."""
        checked = _checks.samples("samples", samples, n_rx=self._n_rx)
        return self._packets(self._native.push(checked))

    def flush(self) -> List[Packet]:
        """Ends the input, and returns a packet that lacked only its last few samples."""
        return self._packets(self._native.flush())

    def counters(self) -> Dict[str, int]:
        """The counts so far.

        bursts          were found
        headers_failed  of those, had a header that was damaged or of another format
        other_format    of those, had a sound header of another format
        crcs_failed     payloads were damaged or cut off
        packets         payloads came whole
        """
        return self._native.counters()

    def status(self) -> Dict[str, Any]:
        """Says whether the link works, and if not why, from the samples since the previous call.

        cause            'ok', 'unknown', or a fault such as 'clipping'; see docs/troubleshooting.md
        diagnosis        the same in sentences, with what to change
        working          whether at least 90% of those bursts decoded
        samples          how many were pushed in all; the keys of counters() are there too
        level_db, peak   for each antenna, the mean power of its bursts and its largest I or Q
        clipped          for each antenna, the share of I and Q values that are at the peak
        snr_db, cfo      means over the last packets, or NaN; likewise interference_db, over noise
        excerpt          some of the samples, (samples, n_rx)
        csi              the last packet's channel, (n_taps, n_rx, n_tx)
        decisions        some frames, (frames, n_slots): each slot's antenna, or -1 for silence
        constellation    those slots as received, with the other slots' echoes subtracted
        """
        return _status.from_message(self._native.status())

    def _use_threads(self, count: int) -> None:
        """Call it first. A packet may then come from a later push, or from the flush."""
        self._native.set_threads(count)

    def _packets(self, found: Sequence[Tuple[Any, ...]]) -> List[Packet]:
        return [packet for packet in map(numbered, found)
                if packet.crc_ok or self._keep_damaged]
