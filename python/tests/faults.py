# SPDX-License-Identifier: GPL-3.0-or-later
"""Links with one known fault each. As a script, it prints the diagnosis's confusion matrix."""
import collections
import sys

import numpy as np
from gnuradio import stim
from support import gaussian, on_air, payloads, rayleigh


class Link:
    """A format and a number of receive antennas, with a seed for all that is random."""

    def __init__(self, seed, n_rx=2, sps=4, pulse="hann", fec="none", **scheme):
        self.seed, self.n_rx, self.random = seed, n_rx, np.random.default_rng(seed)
        self.settings = {"sps": sps, "pulse": pulse, "fec": fec, **scheme}
        self.fmt = self.format()
        self.taps = rayleigh(self.random, self.fmt.scheme, n_rx)
        # The SNR at which about every other packet of this format is lost.
        self.edge = (13 - 10 * np.log10(n_rx) + 3 * np.log2(len(self.fmt.scheme.points) / 4)
                     - (0 if fec == "none" else 9))

    def format(self, **changes):
        settings = {**self.settings, **changes}
        of_format = [settings.pop(key) for key in ("sps", "pulse", "fec")]
        return stim.PacketFormat(stim.Scheme(**settings), *of_format)

    def between(self, low, high):
        return self.random.uniform(low, high)

    def sign(self):
        return self.random.choice([-1, 1])

    def air(self, fmt=None, snr_db=None, **faults):
        """Ten packets, with gaps, a delay and a carrier offset."""
        faults = {"cfo": self.between(-0.03, 0.03), "delay": self.between(0, 9000), **faults}
        snr_db = max(self.edge, 8) + self.between(12, 20) if snr_db is None else snr_db
        return on_air(fmt or self.fmt, payloads(10, 150, self.seed), self.n_rx, snr_db, self.seed,
                      int(self.between(16, 500)) * self.fmt.sps, **faults)

    def noise(self):
        return gaussian(self.random, 20000 * self.fmt.sps, self.n_rx) * self.between(0.001, 1)


def clipped(link):
    parts = link.air().view(np.float32)
    limit = np.quantile(np.abs(parts), link.between(0.8, 0.95))
    return np.clip(parts, -limit, limit).view(np.complex64)


def not_finite(link):
    return link.random.integers(0, 1 << 32, (40000, 2 * link.n_rx), np.uint32).view(np.complex64)


def other_format(link):
    scheme = link.fmt.scheme
    changes = [{"modulation": "qam64"}, {"fec": "conv" if link.fmt.fec == "none" else "none"},
               {"n_tx": 2 * scheme.n_tx}, {"n_taps": scheme.n_taps + 1}, {"sps": 2 * link.fmt.sps},
               {"n_used": scheme.n_used - 1}]
    return link.air(link.format(**changes[link.seed % len(changes)]))


def alike(link):
    link.taps[..., 1] = link.taps[..., 0] * link.random.choice([1, -1])
    return link.air(taps=link.taps)


def dead(link):
    if link.seed % 2 and link.n_rx > 1:
        link.taps[:, link.random.integers(link.n_rx)] = 0
    else:
        link.taps[..., link.random.integers(link.fmt.scheme.n_tx)] = 0
    return link.air(taps=link.taps)


def echoes(link):
    taps = np.pad(link.taps, [(0, 6), (0, 0), (0, 0)])
    for late in link.random.choice(5, 2, replace=False):
        taps[-1 - late] = gaussian(link.random, *taps.shape[1:]) * link.between(0.5, 0.9)
    return link.air(taps=taps)


def interference(link):
    if link.seed % 2 and link.n_rx > 1:
        return link.air(jammer_db=link.between(3, 25))
    return link.air(tone_db=link.between(3, 25), tone_freq=link.sign() * link.between(0.05, 0.6))


def switch(link):
    if link.seed % 2:
        return link.air(switch_skew=link.between(0.45, 1))
    transmitter, late = stim.Transmitter(link.fmt), link.sign() * link.random.integers(1, 5)
    chain, antennas = map(np.concatenate, zip(*map(transmitter.burst, payloads(10, 150))))
    chosen = np.roll(antennas, late * link.fmt.sps)[:, None] == np.arange(link.fmt.scheme.n_tx)
    return stim.Air(link.fmt, link.n_rx, link.edge + 18, link.seed).push(chain[:, None] * chosen)


FAULTS = {
    "ok": Link.air,
    "no_signal": Link.noise,
    "bad_samples": not_finite,
    "clipping": clipped,
    "carrier_offset": lambda link: link.air(cfo=link.sign() * link.between(0.08, 0.5)),
    "swapped_iq": lambda link: 1j * link.air().conj(),
    "other_format": other_format,
    "antennas_alike": alike,
    "dead_antenna": dead,
    "echoes": echoes,
    "interference": interference,
    "switch_timing": switch,
    "unsteady": lambda link: link.air(phase_noise=link.between(3e-3, 8e-3)),
    "weak": lambda link: link.air(taps=link.taps, snr_db=link.edge - link.between(3, 8)),
}
LINKS = {
    "default": {},
    "16-QAM": {"modulation": "qam16"},
    "conv, one antenna": {"fec": "conv", "n_rx": 1},
    "4 x 4, three taps": {"n_tx": 4, "n_rx": 4, "n_taps": 3, "n_slots": 12, "n_used": 10, "sps": 10,
                          "pulse": "half_sine"},
}


def status_of(fmt, samples, **settings):
    receiver = stim.Receiver(fmt, samples.shape[1], **settings)
    receiver.push(samples)
    receiver.flush()
    return receiver.status()


def verdicts(fault, seeds, **settings):
    """The causes named. A fault that the link withstands may count as 'ok'."""
    links = (Link(seed, **settings) for seed in seeds)
    return collections.Counter(status_of(link.fmt, FAULTS[fault](link))["cause"] for link in links)


if __name__ == "__main__":
    for name, settings in LINKS.items():
        print(name)
        for fault in sys.argv[2:] or FAULTS:
            named = verdicts(fault, range(int(sys.argv[1]) if sys.argv[1:] else 50), **settings)
            print(f"  {fault:15}", ", ".join(f"{n} {cause}" for cause, n in named.most_common()))
