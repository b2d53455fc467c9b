# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on NumPy arrays."""
from __future__ import annotations

from typing import Any, Optional, Tuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, stim_python
from ._checks import Bits, Samples
from ._scheme import Scheme


class Detector:
    __doc__ = f"""Decides the bits of received frames, given their channel.

    `method` is one of {", ".join(stim_python.DETECTORS)}.
    auto picks one that suits the scheme, and docs/detectors.md compares them. `iterations` and
    `damping` apply to the methods that iterate; None is the method's default.
    """

    def __init__(self, scheme: Scheme, n_rx: int, method: str = "auto",
                 iterations: Optional[int] = None, damping: Optional[float] = None) -> None:
        self._scheme = _checks.instance("scheme", scheme, Scheme)
        self._n_rx = _checks.integer("n_rx", n_rx)
        self._native = stim_python.detector(scheme, self._n_rx, _checks.text("method", method))
        if iterations is not None:
            self.iterations = iterations
        if damping is not None:
            self.damping = damping

    def __reduce__(self) -> Tuple[Any, ...]:
        return type(self), (self._scheme, self._n_rx, self.method, self.iterations, self.damping)

    @property
    def method(self) -> str:
        """The method in use: what 'auto' chose."""
        return self._native.describe()[0]

    @property
    def simd(self) -> str:
        """The SIMD path in use."""
        return self._native.describe()[1]

    @property
    def iterations(self) -> int:
        """The most iterations of each stage. A frame that has settled stops sooner."""
        return self._native.describe()[2]

    @iterations.setter
    def iterations(self, value: int) -> None:
        self._native.set_iterations(_checks.integer("iterations", value))

    @property
    def damping(self) -> float:
        """The share of its old value that a message keeps in each iteration."""
        return self._native.describe()[3]

    @damping.setter
    def damping(self, value: float) -> None:
        self._native.set_damping(_checks.real("damping", value))

    @property
    def takes_priors(self) -> bool:
        """Whether soft() accepts a prior."""
        return self._native.describe()[4]

    def detect(self, y: ArrayLike, h: ArrayLike, noise_var: ArrayLike) -> Bits:
        """The bits, (frames, bits_per_frame), of y, (frames, n_slots, n_rx) without the prefix.

        h is (n_taps, n_rx, n_tx), or (frames, n_taps, n_rx, n_tx) for a channel per frame.
        noise_var is one number, or one for each frame.
        """
        frames, taps, noise, single = self._inputs(y, h, noise_var)
        return _checks.unwrapped(self._native.detect(frames, taps, noise), single)

    def soft(self, y: ArrayLike, h: ArrayLike, noise_var: ArrayLike,
             prior: Optional[ArrayLike] = None) -> NDArray[np.float32]:
        """As detect, but gives soft bits: ln P(1)/P(0) for each bit.

        prior, (frames, bits_per_frame), is what a decoder believes of each bit, in the same units.
        It may be infinite, and NaN counts as 0. The result is then extrinsic: it holds what the
        frame and the other bits' priors say of a bit, but not the bit's own prior.
        """
        frames, taps, noise, single = self._inputs(y, h, noise_var)
        if prior is not None:
            beliefs, _ = _checks.items("prior", _checks.numeric("prior", prior, "iuf"), "frames",
                                       bits_per_frame=self._scheme.bits_per_frame)
            if len(beliefs) != len(frames):
                raise ValueError(f"prior has shape {np.shape(prior)}; it must be given for each of "
                                 f"the {len(frames)} frames")
            with np.errstate(over="ignore"):
                prior = beliefs.astype(np.float32, copy=False)
        return _checks.unwrapped(self._native.soft(frames, taps, noise, prior), single)

    def _inputs(self, y: ArrayLike, h: ArrayLike,
                noise_var: ArrayLike) -> Tuple[Samples, Samples, NDArray[Any], bool]:
        """The arguments as the extension takes them, and whether y was a single frame."""
        scheme = self._scheme
        frames, single = _checks.items("y", _checks.numeric("y", y), "frames",
                                       n_slots=scheme.n_slots, n_rx=self._n_rx)
        taps, _ = _checks.items("h", _checks.numeric("h", h), "frames", n_taps=scheme.n_taps,
                                n_rx=self._n_rx, n_tx=scheme.n_tx)
        noise = np.atleast_1d(_checks.numeric("noise_var", noise_var, "iuf"))
        for name, array, ndim in (("h", taps, 4), ("noise_var", noise, 1)):
            if array.ndim != ndim or len(array) not in (1, len(frames)):
                raise ValueError(f"{name} has shape {array.shape}; it must be given once, or for "
                                 f"each of the {len(frames)} frames")
        return _checks.complex64(frames), _checks.complex64(taps), noise, single
