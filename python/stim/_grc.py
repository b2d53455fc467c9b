# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block descriptions in grc/ call."""
from typing import Any, Callable, Dict, Sequence, TypeVar

from gnuradio import gr

from . import _checks
from ._hier import forward_messages, join, usrp_tx
from ._scheme import PacketFormat, Scheme

T = TypeVar("T")
_last_schemes: Dict[str, Scheme] = {}
_last_formats: Dict[str, PacketFormat] = {}


def _variable(defined: Dict[str, Any], name: str, last: Dict[str, T], default: T,
              choices: Sequence[Callable[[], T]]) -> T:
    """The first of `choices` that can be made, or else the variable's last value.

    GRC evaluates a variable block twice: first to define its name, and then to report its errors.
    If the first failed, each block that uses the name would fall back to one port, and GRC would
    delete the wires of the others. So only the second fails.
    """
    if name in defined:
        return choices[0]()
    for make in choices:
        try:
            last[name] = make()
            break
        except ValueError:
            continue
    return last.get(name, default)


def scheme_variable(defined: Dict[str, Any], name: str, n_tx: int, *settings: Any,
                    **named: Any) -> Scheme:
    """A scheme. While its settings are invalid, another with as many antennas."""
    return _variable(defined, name, _last_schemes, Scheme(),
                     [lambda: Scheme(n_tx, *settings, **named), lambda: Scheme(n_tx)])


def format_variable(defined: Dict[str, Any], name: str, scheme: Scheme, sps: int, pulse: str,
                    fec: str, **named: Any) -> PacketFormat:
    """A packet format. While its settings are invalid, another that gives blocks the same ports."""
    def given() -> Scheme:  # GRC gives None for a field that it cannot evaluate
        return _checks.instance("Scheme", scheme, Scheme)

    return _variable(defined, name, _last_formats, PacketFormat(),
                     [lambda: PacketFormat(given(), sps, pulse, fec, **named),
                      lambda: PacketFormat(Scheme(given().n_tx), 4, pulse, fec)])


def _streams(n: int, size: int) -> Any:
    return gr.io_signature(n, n, size if n else 0)


class _Wrapper(gr.hier_block2):
    """A block with some others around it. It has that block's methods and message inputs."""

    def __init__(self, block: Any, inputs: Any, outputs: Any, messages: Sequence[str]) -> None:
        self._block = block
        gr.hier_block2.__init__(self, block.name(), inputs, outputs)
        for port in messages:
            forward_messages(self, port, block)

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            return getattr(self._block, name)


class vector_input(_Wrapper):
    """`block`, with its complex inputs as one port of vectors."""

    def __init__(self, block: Any) -> None:
        from gnuradio import blocks
        size = gr.sizeof_gr_complex
        n_in, n_out = block.input_signature().max_streams(), block.output_signature().max_streams()
        super().__init__(block, _streams(1, n_in * size), _streams(n_out, size), ())
        split = blocks.vector_to_streams(size, n_in)
        self.connect(self, split)
        for port in range(n_in):
            self.connect((split, port), (block, port))
        for port in range(n_out):
            self.connect((block, port), (self, port))


class vector_output(_Wrapper):
    """`block`, with its complex outputs as one port of vectors, which has the first one's tags."""

    def __init__(self, block: Any, *messages: str) -> None:
        from gnuradio import blocks
        size = gr.sizeof_gr_complex
        n_in, n_out = block.input_signature().max_streams(), block.output_signature().max_streams()
        super().__init__(block, block.input_signature(), _streams(1, n_out * size), messages)
        merge = blocks.streams_to_vector(size, n_out)
        for port in range(n_in):
            self.connect((self, port), (block, port))
        self.connect(block, merge, self)
        for port in range(1, n_out):
            self.connect((block, port), blocks.tag_gate(size), (merge, port))


class usrp_packet_sink(_Wrapper):
    """A usrp_tx and a USRP sink, with a channel for each antenna. A flowgraph has no wires between
    them to redraw when the number of antennas changes."""

    def __init__(self, fmt: PacketFormat, address: str, samp_rate: float, freq: Any,
                 gain: float) -> None:
        from gnuradio import uhd
        transmitter = usrp_tx(fmt, "channels")
        super().__init__(transmitter, _streams(0, 0), _streams(0, 0), ["in"])
        self._channels = range(fmt.scheme.n_tx)
        self._sink = uhd.usrp_sink(address, uhd.stream_args("fc32", channels=list(self._channels)),
                                   "packet_len")
        self._sink.set_samp_rate(samp_rate)
        self.set_center_freq(freq)
        self.set_gain(gain)
        join(self, transmitter, self._sink, len(self._channels))
        self.msg_connect(self._sink, "async_msgs", transmitter, "async_msgs")

    def set_center_freq(self, freq: Any) -> None:
        for channel in self._channels:
            self._sink.set_center_freq(freq, channel)

    def set_gain(self, gain: float) -> None:
        for channel in self._channels:
            self._sink.set_gain(gain, channel)
