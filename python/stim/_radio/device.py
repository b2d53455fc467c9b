# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening gr-uhd's sink and source."""
import contextlib
from dataclasses import dataclass, field
from typing import Any, Dict, Iterator, List, Optional

from .._scheme import PacketFormat, n_active


@dataclass
class Side:
    """One direction of the radio."""

    channels: Optional[List[int]] = None
    gain: Optional[float] = None
    antenna: Optional[str] = None
    subdev: Optional[str] = None


@dataclass
class Radio:
    args: str
    freq: Optional[float]
    rate: Optional[float]
    clock_source: Optional[str] = None
    tx: Side = field(default_factory=Side)
    rx: Side = field(default_factory=Side)

    def __post_init__(self) -> None:
        pairs = (part.partition("=") for part in self.args.split(",") if part.strip())
        self._address = {key.strip(): value.strip() for key, _, value in pairs}
        if not self._address.get("type"):
            raise ValueError(f"--usrp is {self.args!r}; it must include a type, such as type=b200, "
                             "type=x300 or type=stim_virtual, or UHD searches the whole network")
        self._n_open = 0  # channels, in both directions
        self.virtual = self._address["type"] == "stim_virtual"
        if not self.virtual and (self.freq is None or self.rate is None):
            raise ValueError("a radio needs --freq and --rate")

    def rehearse(self, fmt: PacketFormat, mode: Optional[str], wiring: Dict[str, Any]) -> None:
        """Sets the virtual device up as the flags say, where its own arguments do not."""
        if not self.virtual:
            return
        self.freq = 2.4e9 if self.freq is None else self.freq
        gpio_rate = fmt.sps * (1e3 if self._address.get("model") == "b210" else 1e4)
        self.rate = self.rate or (gpio_rate if mode == "gpio" else 1e6)
        # A switch has only the antennas that carry data; a recording to play has them all.
        implied = {"sps": fmt.sps, "pulse": fmt.pulse, "n_taps": fmt.scheme.n_taps,
                   "n_tx": n_active(fmt.scheme) if mode else fmt.scheme.n_tx, "switch": mode,
                   "coding": wiring.get("coding"), "active_low": int(wiring.get("active_low", 0)),
                   "pins": ":".join(map(str, wiring.get("pins", ())))}
        self._address = {**{key: str(value) for key, value in implied.items() if value},
                         **self._address}

    def sink(self, n_channels: int, control: bool) -> Any:
        """In control mode, the second channel carries the select lines at 0 Hz."""
        from gnuradio import uhd
        with _device_errors():
            sink = uhd.usrp_sink(self._text(), self._stream(self.tx, n_channels), "packet_len")
            self._configure(sink, self.tx, 1 if control else n_channels)
            if control:
                sink.set_center_freq(0, 1)
        return sink

    def source(self, n_channels: int) -> Any:
        from gnuradio import uhd
        with _device_errors():
            source = uhd.usrp_source(self._text(), self._stream(self.rx, n_channels))
            self._configure(source, self.rx, n_channels)
        return source

    def _text(self) -> str:
        return ",".join(f"{key}={value}" for key, value in self._address.items())

    def _stream(self, side: Side, n_channels: int) -> Any:
        from gnuradio import uhd
        self._n_open += n_channels
        if self._n_open == 3 and {"b200", "b210"} & set(self._address.values()):
            raise ValueError("a B210 cannot use two channels in one direction and one in the "
                             "other; give --n-rx 1 with --switch gpio, and 2 with channels")
        channels = side.channels or list(range(n_channels))
        if len(set(channels)) != n_channels or len(channels) != n_channels:
            raise ValueError(f"the channels are {channels}; "
                             f"there must be {n_channels} different ones")
        return uhd.stream_args(cpu_format="fc32", channels=channels)

    def _configure(self, block: Any, side: Side, n_channels: int) -> None:
        if self.clock_source:
            block.set_clock_source(self.clock_source, 0)
        if side.subdev:
            block.set_subdev_spec(side.subdev, 0)
        block.set_samp_rate(self.rate)
        for channel in range(n_channels):
            block.set_center_freq(self.freq, channel)
            if side.gain is not None:
                block.set_gain(side.gain, channel)
            if side.antenna:
                block.set_antenna(side.antenna, channel)
        # UHD clips a setting and goes on. Sending on another frequency is not a small matter.
        assert self.rate is not None and self.freq is not None
        for name, asked, got, slack in (("rate", self.rate, block.get_samp_rate(), 5e-5),
                                        ("freq", self.freq, block.get_center_freq(0), 1e-6)):
            if abs(got - asked) > slack * asked + (name == "freq"):
                raise ValueError(f"--{name} is {asked:.10g}, and the device gives {got:.10g}; "
                                 "use that")


@contextlib.contextmanager
def _device_errors() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise ValueError("the USRP cannot be used: " + " ".join(str(error).split())) from None
