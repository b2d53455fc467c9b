# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening gr-uhd's sink and source, and refusing settings that the device cannot give."""
import contextlib
import math
import time
from dataclasses import dataclass, field
from typing import Any, Dict, Iterable, Iterator, List, Optional

from .._scheme import PacketFormat, n_active

# A receiver's DC notch is about 60 Hz wide. What it takes from the signal limits the SNR to 22 dB
# at 10,000 symbols a second, and to about 40 dB at this symbol rate.
_CLEAR_OF_NOTCH = 500e3
_LO_OFFSET = 2e6  # Hz: outside the band of any slower signal
_LOCK_TIME = 2  # seconds


@dataclass
class Side:
    """One direction of the radio."""

    channels: Optional[List[int]] = None
    gain: Optional[float] = None
    antenna: Optional[str] = None
    subdev: Optional[str] = None
    prefix: str = ""  # of its flags, as in --tx-gain


@dataclass
class Radio:
    args: str
    freq: Optional[float]
    rate: Optional[float]
    clock_source: Optional[str] = None
    tx: Side = field(default_factory=Side)
    rx: Side = field(default_factory=Side)
    lo_offset: Optional[float] = None  # None chooses by the symbol rate
    control_gain: Optional[float] = None

    def __post_init__(self) -> None:
        pairs = (part.partition("=") for part in self.args.split(",") if part.strip())
        self._address = {key.strip(): value.strip() for key, _, value in pairs}
        if not self._address.get("type"):
            raise ValueError(f"--usrp is {self.args!r}; it must include a type, such as type=b200, "
                             "type=x300 or type=stim_virtual, or UHD searches the whole network")
        self.virtual = self._address["type"] == "stim_virtual"
        self._strict = not self.virtual or self._address.get("strict", "0") != "0"
        self._is_b2xx = bool({"b200", "b210"} & set(self._address.values()))
        self._switch_rate = 1e3 if self._is_b2xx else 1e4  # timed GPIO writes a second: estimates
        self._sps, self._writes_pins = 1, False
        self._n_open = self._n_rf = 0  # channels in both directions; those that send RF
        self._sink: Any = None
        self._source: Any = None
        if not self.virtual and (self.freq is None or self.rate is None):
            raise ValueError("a radio needs --freq and --rate")

    def plan(self, fmt: PacketFormat, mode: Optional[str], wiring: Dict[str, Any]) -> None:
        """Takes what the radio is to carry. A mode of None is for a receiver alone."""
        self._sps, self._writes_pins = fmt.sps, mode == "gpio" and n_active(fmt.scheme) > 1
        if self.virtual:
            self._wire_virtual(fmt, mode, wiring)
        # The switching rates are estimates, so up to ten times theirs gets only a warning.
        if self._strict and self._writes_pins and self.symbol_rate > 10 * self._switch_rate:
            raise ValueError(f"{self.symbol_rate:g} symbols a second is far more than timed GPIO "
                             f"writes can switch; {self._gpio_advice()}, or use --switch control "
                             "or channels")

    @property
    def symbol_rate(self) -> float:
        assert self.rate
        return self.rate / self._sps

    def _gpio_advice(self) -> str:
        return f"use --rate 200k --sps {math.ceil(200e3 / self._switch_rate)}"

    def _wire_virtual(self, fmt: PacketFormat, mode: Optional[str], wiring: Dict[str, Any]) -> None:
        """Sets the virtual device up as the flags say, where its own arguments do not."""
        self.freq = 2.4e9 if self.freq is None else self.freq
        gpio_rate = max(fmt.sps * self._switch_rate, 200e3 if self._strict else 0)
        self.rate = self.rate or (gpio_rate if mode == "gpio" else 1e6)
        # A switch has only the antennas that carry data; a recording to play has them all.
        implied = {"sps": fmt.sps, "pulse": fmt.pulse, "n_taps": fmt.scheme.n_taps,
                   "n_tx": n_active(fmt.scheme) if mode else fmt.scheme.n_tx, "switch": mode,
                   "coding": wiring.get("coding"), "active_low": int(wiring.get("active_low", 0)),
                   "pins": ":".join(map(str, wiring.get("pins", ())))}
        self._address = {**{key: str(value) for key, value in implied.items() if value},
                         **self._address}

    def sink(self, n_channels: int, control: bool) -> Any:
        """In control mode, the second channel carries the select lines."""
        from gnuradio import uhd
        if self.control_gain is not None and not control:
            raise ValueError("--control-gain is for --switch control")
        self._n_rf = 1 if control else n_channels
        with _device_errors():
            self._sink = uhd.usrp_sink(self._text(), self._stream(self.tx, n_channels),
                                       "packet_len")
            self._set_up_device(self._sink, self.tx)
            if control:  # first, since on a B210 it moves the other channel's LO too
                self._set_up_control()
            self._set_up_channels(self._sink, self.tx, self._n_rf)
        return self._sink

    def source(self, n_channels: int) -> Any:
        """The same block at every call."""
        from gnuradio import uhd
        if self._source is None:
            with _device_errors():
                self._source = uhd.usrp_source(self._text(), self._stream(self.rx, n_channels))
                self._set_up_device(self._source, self.rx)
                self._set_up_channels(self._source, self.rx, n_channels)
        return self._source

    def check_tx_gains(self, gains: Iterable[float]) -> None:
        for gain in gains:
            _check_gain(self._sink, 0, gain, f"--{self.tx.prefix}gain")

    def set_tx_gain(self, gain: Optional[float]) -> float:
        """Returns the gain that the device gives. None leaves it as it is."""
        with _device_errors():
            for channel in range(0 if gain is None else self._n_rf):
                self._sink.set_gain(gain, channel)
            return float(self._sink.get_gain(0))

    def _text(self) -> str:
        return ",".join(f"{key}={value}" for key, value in self._address.items())

    def _stream(self, side: Side, n_channels: int) -> Any:
        from gnuradio import uhd
        self._n_open += n_channels
        if self._n_open == 3 and self._is_b2xx:
            raise ValueError("a B210 cannot use two channels in one direction and one in the "
                             "other; give --n-rx 1 with --switch gpio or one transmit antenna, "
                             "and 2 with channels or control")
        channels = side.channels or list(range(n_channels))
        if len(set(channels)) != n_channels or len(channels) != n_channels:
            raise ValueError(f"the channels are {channels}; "
                             f"there must be {n_channels} different ones")
        return uhd.stream_args(cpu_format="fc32", channels=channels)

    def _set_up_device(self, block: Any, side: Side) -> None:
        if self.clock_source:
            block.set_clock_source(self.clock_source, 0)
        _wait_for_reference(block)
        if side.subdev:
            block.set_subdev_spec(side.subdev, 0)
        n_channels = max(block.input_signature().max_streams(),
                         block.output_signature().max_streams())
        n_offered = len(block.get_subdev_spec(0).split()) * block.get_num_mboards()
        if (highest := max(side.channels or [n_channels - 1])) >= n_offered:
            raise ValueError(f"channel {highest} is needed, and the device has {n_offered} "
                             f"({block.get_subdev_spec(0)}); use fewer antennas, or an RF switch")
        block.set_samp_rate(self.rate)
        # UHD takes the nearest setting that it has, and goes on.
        assert self.rate is not None
        if abs((rate := block.get_samp_rate()) - self.rate) > 5e-5 * self.rate:
            advice = (f"for a low symbol rate, {self._gpio_advice()}"
                      if self._writes_pins and self.rate < 200e3 else "use that")
            raise ValueError(f"--rate is {self.rate:.10g}, and the device gives {rate:.10g}; "
                             + advice)

    def _set_up_control(self) -> None:
        """A channel that reaches 0 Hz gives the levels themselves. Any other stays on the carrier,
        for an envelope detector."""
        if self._sink.set_center_freq(0, 1).actual_rf_freq != 0:
            self._tune(self._sink, 1)
        elif "AB" in self._sink.get_antennas(1):  # an LFTX: I on one connector, and Q on the other
            self._sink.set_antenna("AB", 1)
        if self.control_gain is not None:
            _check_gain(self._sink, 1, self.control_gain, "--control-gain")
            self._sink.set_gain(self.control_gain, 1)

    def _set_up_channels(self, block: Any, side: Side, n_channels: int) -> None:
        for channel in range(n_channels):
            self._tune(block, channel)
            if side.gain is not None:
                _check_gain(block, channel, side.gain, f"--{side.prefix}gain")
                block.set_gain(side.gain, channel)
            if side.antenna:
                block.set_antenna(side.antenna, channel)

    def _tune(self, block: Any, channel: int) -> None:
        """Refuses a frequency that the device lacks, where UHD would send on the nearest."""
        from gnuradio import uhd
        assert self.freq is not None
        # A slow master clock leaves no room for an offset. Unless one was asked for, do without.
        usual = [_LO_OFFSET, 0] if self.symbol_rate < _CLEAR_OF_NOTCH else [0]
        for offset in usual if self.lo_offset is None else [self.lo_offset]:
            request = uhd.tune_request(self.freq, offset) if offset else uhd.tune_request(self.freq)
            result = block.set_center_freq(request, channel)
            freq = block.get_center_freq(channel)
            if (abs(freq - self.freq) <= 1e-6 * self.freq + 10
                    and abs(result.actual_dsp_freq - result.target_dsp_freq) <= 100):
                return
        raise ValueError(f"--freq is {self.freq:.10g}, and the device gives {freq:.10g}; "
                         + ("use a smaller --lo-offset" if self.lo_offset else "use that"))


def _check_gain(block: Any, channel: int, gain: float, flag: str) -> None:
    allowed = block.get_gain_range(channel)
    if not allowed.start() <= gain <= allowed.stop():
        raise ValueError(f"{flag} is {gain:g}; on this device it must be {allowed.start():g} to "
                         f"{allowed.stop():g} dB")


def _wait_for_reference(block: Any) -> None:
    """A B2xx reports no error when its reference is missing, so the lock sensor is read."""
    source, deadline = block.get_clock_source(0), time.monotonic() + _LOCK_TIME
    if source == "internal" or "ref_locked" not in block.get_mboard_sensor_names(0):
        return
    while not block.get_mboard_sensor("ref_locked", 0).to_bool():
        if time.monotonic() > deadline:
            raise ValueError(f"the clock source is {source!r}, and the device does not lock to it; "
                             "check the 10 MHz reference and its cable")
        time.sleep(0.1)


@contextlib.contextmanager
def _device_errors() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise ValueError("the USRP cannot be used: " + " ".join(str(error).split())) from None
