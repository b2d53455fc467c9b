# SPDX-License-Identifier: GPL-3.0-or-later
"""Space-Time Index Modulation for GNU Radio.

Scheme, PacketFormat            the settings of a frame and of a packet; the rest take one of these
Detector                        frames to bits, on NumPy arrays
Transmitter, Air, Receiver      a packet link, on NumPy arrays
packet_tx, air_cc, packet_rx    the same link as blocks; usrp_tx transmits through a USRP
rates, ber, needed_snr, Fading  rates and simulated error rates, which the plot_* functions draw
union_bound, diversity, information    theory

The other lower-case classes are blocks too: the link's single stages, and its displays.
"""
import ctypes as _ctypes
import os as _os

from . import _grc, _layout, stim_python  # noqa: F401 (GRC's blocks call _grc)
from ._air import Air, air_cc
from ._blocks import packet_rx, packet_tx
from ._detector import Detector
from ._fading import Fading
from ._hier import usrp_tx
from ._lab.needed import needed_snr
from ._lab.plots import plot_ber
from ._lab.rates import rates
from ._lab.scheme_plots import plot_papr, plot_rates, plot_spectrum
from ._lab.sweep import ber
from ._lab.theory import diversity, information, union_bound
from ._modem import Packet, Receiver, Transmitter
from ._monitor import link_monitor
from ._probe import packet_probe
from ._scheme import PacketFormat, Scheme
from ._stages import (antenna_switch_cc, burst_builder_cc, burst_sync_cc, channel_cc,
                      cpsc_deframer_cc, cpsc_framer_cc, detector_cb, detector_cf, equalizer_cc,
                      mapper_bc, packet_decoder, packet_encoder, pulse_shaper_cc, usrp_switch_cc)

__all__ = [
    "Scheme", "Detector", "PacketFormat", "Transmitter", "Receiver", "Packet", "Air",
    "rates", "ber", "needed_snr", "Fading", "plot_rates", "plot_ber", "plot_spectrum", "plot_papr",
    "union_bound", "diversity", "information",
    "mapper_bc", "cpsc_framer_cc", "antenna_switch_cc", "channel_cc", "cpsc_deframer_cc",
    "detector_cb", "detector_cf", "equalizer_cc",
    "packet_encoder", "burst_builder_cc", "pulse_shaper_cc", "air_cc", "burst_sync_cc",
    "packet_decoder", "usrp_switch_cc", "packet_tx", "packet_rx", "usrp_tx", "packet_probe",
    "link_monitor",
]
__version__ = stim_python.version()

# UHD looks for device modules under its own prefix only. `gr_stim info` reports a missing one.
if _os.path.exists(_layout.VIRTUAL_USRP):
    _ctypes.CDLL(_layout.VIRTUAL_USRP)
