# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over a loop on one radio, at each of several transmit gains.

At each gain the links' bursts take turns, so that all of them meet the same channel.
"""
import itertools
import threading
import time
from typing import Any, Callable, Dict, Iterator, List, Optional, Sequence

import numpy as np
from gnuradio import gr

from .._files.sigmf import FORMAT_KEYS
from .._lab import results
from .._lab.job import scheme_settings
from .._lab.results import Point
from .channel_log import ChannelLog
from .device import Radio
from .ends import TICK, Receiving, Sending, running
from .links import Link
from .scoring import Scorer

_QUIET = 1  # seconds with no packet, after the last has left, before the rest count as lost
TROUBLES = ("late", "underflows", "seq_errors", "overflows")


class GainSweep:
    def __init__(self, radio: Radio, links: Sequence[Link], mode: str, wiring: Dict[str, Any],
                 n_rx: int, max_cfo: float, channel_log: Optional[ChannelLog] = None) -> None:
        """`channel_log` takes the channels that the first link measures."""
        self._graph, self._radio, self._links, self._log = gr.top_block(), radio, links, channel_log
        self._sending = Sending(self._graph, radio, links, mode, wiring)
        self._receivers = [Receiving(self._graph, radio, link, n_rx, max_cfo) for link in links]
        for receiving in self._receivers if len(links) > 1 else []:
            receiving.set_log_level("critical")  # or each would report the others' formats
        self._settings = {"n_rx": n_rx, "channel": "virtual USRP" if radio.virtual else "USRP",
                          "switch": mode, "freq": radio.freq, "sample_rate": radio.rate,
                          "max_cfo": max_cfo}
        self._random = np.random.default_rng(1)
        self.interrupted = threading.Event()

    def rows(self, gains: Sequence[Optional[float]], n_packets: int, packet_size: int,
             watch: Callable[[int], object]) -> Iterator[Point]:
        """A row for each gain and link. A gain of None is the device's own. `watch` is given the
        number of packets so far. After Ctrl-C, the last rows are of the packets until then."""
        self._radio.check_tx_gains(gain for gain in gains if gain is not None)
        first_gain = self._radio.set_tx_gain(gains[0])
        with running(self._graph) as self.interrupted:
            for index, asked in enumerate(gains):
                gain, before = self._radio.set_tx_gain(asked), self._troubles()
                done = index * n_packets * len(self._links)
                scorers = self._measure(n_packets, packet_size, first_gain - gain,
                                        lambda count: watch(done + count))
                troubles = {key: count - before[key] for key, count in self._troubles().items()}
                troubles.update(self._diagnosis())
                for link, receiving, scorer in zip(self._links, self._receivers, scorers):
                    if row := self._row(link, receiving, scorer, packet_size):
                        yield {"tx_gain": gain, **row, **troubles, **link.labels,
                               "version": results.VERSION}
                if self.interrupted.is_set():
                    return

    def _diagnosis(self) -> Dict[str, Any]:
        """Of the samples since the last. Among several links, it would blame the others' bursts."""
        if len(self._receivers) > 1:
            return {}
        status = self._receivers[0].status()
        return {key: status[key] for key in ("cause", "diagnosis")}

    def _troubles(self) -> Dict[str, int]:
        counters = {**self._receivers[0].counters(), **self._sending.counters()}
        return {key: counters[key] for key in TROUBLES}

    def _measure(self, n_packets: int, packet_size: int, correction_db: float,
                 watch: Callable[[int], object]) -> List[Scorer]:
        """`correction_db` takes the sweep's own change of level out of the logged channels."""
        scorers = [Scorer() for _ in self._links]
        turns = itertools.islice(itertools.cycle(range(len(scorers))), n_packets * len(scorers))
        self._sending.offer((index, self._random.bytes(packet_size)) for index in turns)
        n_judged, n_bursts, last_news = 0, 0, time.monotonic()
        while n_judged < n_packets * len(scorers) and not self.interrupted.wait(TICK):
            for index, payload in self._sending.step():
                scorers[index].expect(payload)
            for scorer, receiving in zip(scorers, self._receivers):
                for packet, _ in receiving.step():
                    last_news = time.monotonic()
                    if scorer.take(packet) and self._log and scorer is scorers[0]:
                        self._log.add(packet.csi * 10 ** (correction_db / 20))
            n_judged = sum(scorer.n_judged for scorer in scorers)
            watch(n_judged)
            # A receiver that is still finding bursts is behind the radio.
            if n_bursts < (found := sum(end.counters()["bursts"] for end in self._receivers)):
                n_bursts, last_news = found, time.monotonic()
            over_for = self._sending.over_for()
            if min(over_for, time.monotonic() - last_news) > _QUIET or over_for > 30 * _QUIET:
                break
        return scorers

    def _row(self, link: Link, receiving: Receiving, scorer: Scorer,
             packet_size: int) -> Optional[Point]:
        tally = scorer.finish(self.interrupted.is_set())
        if not tally.frames:
            return None
        fmt, snr_db = link.fmt, scorer.mean_snr_db()
        point = results.point_from(link.method, 0, tally, ())
        rate = 8 * packet_size * fmt.sps / fmt.burst_samples(packet_size)
        return {**point, "snr_db": snr_db, "ebn0_db": results.ebn0_db(snr_db, rate),
                "packets": tally.frames, "packet_errors": tally.frame_errors, "lost": tally.lost,
                "mean_passes": scorer.mean_passes(), "per": point["fer"],
                "method": receiving.method(), "rate": rate,
                **scheme_settings(fmt.scheme),
                **{key: getattr(fmt, key) for key in FORMAT_KEYS}, "packet_size": packet_size,
                "passes": link.passes, **self._settings}
