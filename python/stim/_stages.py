# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that are one stage of the link each. docs/blocks.md describes their tags."""
from __future__ import annotations

from typing import Any, Iterable, Optional, Sequence

from numpy.typing import ArrayLike

from . import _checks, stim_python
from ._checks import integer, optional_integer, real, text
from ._scheme import PacketFormat, Scheme


def _optional_real(name: str, value: Any) -> Optional[float]:
    return None if value is None else real(name, value)


class mapper_bc(stim_python.mapper_bc):
    """Maps bits, one in each byte, to one symbol stream with antenna_switch tags."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)


class cpsc_framer_cc(stim_python.cpsc_framer_cc):
    """Adds the cyclic prefix to each frame's symbols and to its antenna_switch tag."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)


class antenna_switch_cc(stim_python.antenna_switch_cc):
    """An ideal RF switch, with an output for each transmit antenna.

    Each symbol's `sps` samples go to the output that its antenna_switch tag names, and the other
    outputs are zero. An `sps` of 0 follows the transmitter or pulse shaper before this block.
    """

    def __init__(self, scheme: Scheme, sps: int = 1) -> None:
        super().__init__(scheme, integer("sps", sps))


class channel_cc(stim_python.channel_cc):
    """The paper's fading channel, from n_tx to n_rx streams, with true csi and noise_var tags.

    hold            Random taps last for this many frames, or for ever if it is 0.
    taps            Taps to use instead of random ones, of shape (n_taps, n_rx, n_tx).
    frames_per_tag  Pack the channels of this many frames into one csi tag, which is faster.
    """

    def __init__(self, scheme: Scheme, n_rx: int, snr_db: float, seed: int = 0, hold: int = 1,
                 taps: Optional[ArrayLike] = None, frames_per_tag: int = 1) -> None:
        super().__init__(scheme, integer("n_rx", n_rx), real("snr_db", snr_db),
                         integer("seed", seed, -2**63, 2**64 - 1) % 2**64, integer("hold", hold),
                         [], integer("frames_per_tag", frames_per_tag))
        self.set_taps(taps)

    def set_snr_db(self, snr_db: float) -> None:
        super().set_snr_db(real("snr_db", snr_db))

    def set_hold(self, hold: int) -> None:
        super().set_hold(integer("hold", hold))

    def set_taps(self, taps: Optional[ArrayLike]) -> None:
        """None goes back to random taps."""
        super().set_taps(None if taps is None else _checks.numeric("taps", taps))


class cpsc_deframer_cc(stim_python.cpsc_deframer_cc):
    """Removes the cyclic prefix from n_rx streams."""

    def __init__(self, scheme: Scheme, n_rx: int) -> None:
        super().__init__(scheme, integer("n_rx", n_rx))


class detector:
    """What the hard and the soft detector share. It stands before the extension's class."""

    def __init__(self, scheme: Scheme, n_rx: int, method: str = "auto",
                 iterations: Optional[int] = None, damping: Optional[float] = None) -> None:
        self._native().__init__(scheme, integer("n_rx", n_rx), text("method", method),
                                optional_integer("iterations", iterations),
                                _optional_real("damping", damping))

    def _native(self) -> Any:
        return super()

    def set_iterations(self, iterations: Optional[int]) -> None:
        """None is the method's default."""
        self._native().set_iterations(optional_integer("iterations", iterations))

    def set_damping(self, damping: Optional[float]) -> None:
        """None is the method's default."""
        self._native().set_damping(_optional_real("damping", damping))


class detector_cb(detector, stim_python.detector_cb):
    """Detects frames and gives their bits, one in each byte.

    It takes n_rx streams without the cyclic prefix, with csi and noise_var tags on the first. The
    settings are those of stim.Detector.
    """


class detector_cf(detector, stim_python.detector_cf):
    """As detector_cb, but gives soft bits: ln P(1)/P(0) for each."""


class equalizer_cc(stim_python.equalizer_cc):
    """Takes what a detector takes, and gives each transmit antenna's linear MMSE estimates.

    They are meant for a constellation display.
    """

    def __init__(self, scheme: Scheme, n_rx: int) -> None:
        super().__init__(scheme, integer("n_rx", n_rx))


class packet_encoder(stim_python.packet_encoder):
    """Takes PDUs of 1 to 4096 bytes on 'in', and gives whole frames of bits.

    It adds the CRC, scrambling and channel code. The settings are as in packet_tx.
    """

    def __init__(self, fmt: PacketFormat, max_queue: int = stim_python.DEFAULT_QUEUE,
                 stream: int = 0, n_sources: int = 1) -> None:
        super().__init__(fmt, integer("max_queue", max_queue), _checks.stream_size(stream),
                         integer("n_sources", n_sources))


class burst_builder_cc(stim_python.burst_builder_cc):
    """Puts the preamble, training, header and pilots around each packet's frames."""

    def __init__(self, fmt: PacketFormat) -> None:
        super().__init__(fmt)


class pulse_shaper_cc(stim_python.pulse_shaper_cc):
    """Shapes symbols into the samples of one RF chain.

    With `split` it gives a stream for each transmit antenna instead, which the rrc pulse needs.
    """

    def __init__(self, fmt: PacketFormat, split: bool = False) -> None:
        super().__init__(fmt, bool(split))


class usrp_switch_cc(stim_python.usrp_switch_cc):
    """Times bursts and drives the antenna switch, between the pulse shaper and a USRP sink.

    `mode` is gpio, control or channels. The block finds the sink when the flowgraph starts, and
    that sink's length tag must be packet_len or empty. `rf_delay`, `lead`, `gap` and `lead_in` are
    in seconds. Connect the sink's async_msgs to this block's to count late bursts. docs/usrp.md
    describes each setting.
    """

    def __init__(self, fmt: PacketFormat, mode: str = "gpio", bank: str = "FP0",
                 pins: Sequence[int] = [], coding: str = "binary", active_low: bool = False,
                 rf_delay: float = 0.0, lead: float = 0.1, gap: float = 0.0,
                 sample_rate: float = 0.0, lead_in: Optional[float] = None) -> None:
        if not isinstance(pins, Iterable):
            raise ValueError(f"pins is {pins!r}; it must be a list of pin numbers")
        super().__init__(fmt, text("mode", mode), text("bank", bank),
                         [integer("a pin", pin) for pin in pins], text("coding", coding),
                         bool(active_low), real("rf_delay", rf_delay), real("lead", lead),
                         real("gap", gap), real("sample_rate", sample_rate),
                         _optional_real("lead_in", lead_in))

    def set_rf_delay(self, seconds: float) -> None:
        """Applies from the next burst on."""
        super().set_rf_delay(real("rf_delay", seconds))


class burst_sync_cc(stim_python.burst_sync_cc):
    """Finds bursts in n_rx streams, and gives their frames with burst, csi and noise_var tags.

    `max_cfo` is the largest carrier offset, as a fraction of the symbol rate.
    """

    def __init__(self, fmt: PacketFormat, n_rx: int,
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO) -> None:
        super().__init__(fmt, integer("n_rx", n_rx), real("max_cfo", max_cfo))


class packet_decoder(stim_python.packet_decoder):
    """Gives each burst's payload as a PDU on 'out', or on 'damaged' if its CRC fails.

    It takes soft bits if the format has a channel code, and hard bits otherwise.
    """

    def __init__(self, fmt: PacketFormat) -> None:
        super().__init__(fmt)
