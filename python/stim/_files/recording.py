# SPDX-License-Identifier: GPL-3.0-or-later
"""Any recording that users have, as chunks of (samples, antennas)."""
import contextlib
import itertools
import os
from typing import Iterator, List, Optional, Sequence

import numpy as np

from .._checks import Samples
from . import formats, raw, sigmf
from .errors import DamagedError
from .folders import on_disk
from .inputs import Choices, Input, without_compression
from .source import SampleType, Source

_CHUNK = 1 << 17  # samples of all antennas together


def _locate(path: str) -> str:
    """The file to open for a path, which may be either half of a SigMF pair, or their base name."""
    if without_compression(path).lower().endswith((sigmf.META, sigmf.DATA)):
        candidates = [on_disk(sigmf.other_half(without_compression(path), sigmf.META))]
    elif path != "-" and (not os.path.exists(path) or os.path.isdir(path)):
        candidates = [sigmf.base_name(path) + sigmf.META, path + sigmf.ARCHIVE]
    else:
        return path
    found = [os.path.normpath(name) for name in candidates if os.path.exists(name)]
    if len(found) > 1:
        raise ValueError(f"{path} could be {found[0]} or {found[1]}; name one of them")
    return found[0] if found else path


class Recording(contextlib.ExitStack):
    """Several files are antennas side by side.

    `datatype` and `n_rx` describe files that do not say, and `members` picks from an archive.
    `first` is the first file's Source, whose metadata stands for all. `remarks` are for the user.
    """

    def __init__(self, paths: Sequence[str], datatype: Optional[str] = None,
                 n_rx: Optional[int] = None, swap_iq: bool = False,
                 members: Sequence[str] = ()) -> None:
        super().__init__()
        sample_type = None if datatype is None else SampleType.named(datatype)
        if datatype is not None and sample_type is None:
            raise ValueError(f"datatype is {datatype!r}; it must be cf32, cs16, cs8, cu8 or "
                             "another complex SigMF type, such as ci16_be")
        self._swap_iq = swap_iq
        files = list(dict.fromkeys(map(_locate, paths)))
        choices = Choices(sample_type, (n_rx or 1) if len(files) == 1 else 1, members)
        self._sources: List[Source] = []
        with contextlib.ExitStack() as stack:
            for path in files:
                self._sources += _sources_in(Input(path, stack, choices))
            self.first = self._sources[0]
            self.n_channels = sum(source.n_channels for source in self._sources)
            self._check(n_rx, choices)
            self.push(stack.pop_all())
        lengths = [source.n_samples for source in self._sources]
        self.n_samples = None if None in lengths else max(n or 0 for n in lengths)
        self.settings = self.first.settings
        # Whether an archive's recordings became antennas though nobody said that they are.
        self.may_be_takes = self.first.is_member and len(self._sources) > 1 and not members
        self.remarks = [remark for source in self._sources for remark in source.remarks]
        if sample_type and all(source.type_from != "flag" for source in self._sources):
            self.remarks.append(f"--datatype has no effect: the {self.first.type_from} of "
                                f"{self.first.name} says {self.first.sample_type}")
        if None not in lengths and min(n or 0 for n in lengths) < 0.99 * (self.n_samples or 0):
            self.remarks.append("the antennas' recordings differ in length; they are taken to "
                                "start together")

    def _check(self, n_rx: Optional[int], choices: Choices) -> None:
        in_archive = any(source.is_member for source in self._sources)
        advice = "; choose among its recordings with --member NAME" * (
            in_archive and len(self._sources) > 1)
        if choices.members and not in_archive:
            raise ValueError("--member is for a SigMF archive or collection")
        if n_rx not in (None, self.n_channels) or self.n_channels > 16:
            raise ValueError(f"the recording has {self.n_channels} antennas; "
                             + (f"{n_rx} are asked for" if n_rx else "it must have 1 to 16")
                             + advice)
        rates = sorted({source.sample_rate for source in self._sources if source.sample_rate})
        if rates and rates[-1] > 1.0001 * rates[0]:
            raise DamagedError(f"recordings at {rates[0]:.9g} and {rates[-1]:.9g} samples a second "
                               f"cannot be antennas of one receiver{advice}")

    def chunks(self) -> Iterator[Samples]:
        """A file that ends early is a dead antenna from there on."""
        readers = [source.chunks(_CHUNK // self.n_channels) for source in self._sources]
        for parts in itertools.zip_longest(*readers):
            chunk = parts[0] if len(parts) == 1 else self._side_by_side(parts)
            yield swapped(chunk) if self._swap_iq else chunk

    def _side_by_side(self, parts: Sequence[Optional[Samples]]) -> Samples:
        length = max(len(part) for part in parts if part is not None)
        chunk = np.zeros((length, self.n_channels), np.complex64)
        column = 0
        for source, part in zip(self._sources, parts):
            if part is not None:
                chunk[:len(part), column:column + source.n_channels] = part
            column += source.n_channels
        return chunk


def _sources_in(file: Input) -> List[Source]:
    """The file's name gives what its contents do not."""
    sources = formats.read(file)
    rate, frequency = raw.tuning_in_name(file.path)
    for source in sources:
        if source.sample_rate is None:
            source.sample_rate, source.rate_from = rate, "name"
        if source.frequency is None:
            source.frequency = frequency
    return sources


def swapped(samples: Samples) -> Samples:
    """With I and Q exchanged."""
    result = np.empty_like(samples)
    result.real, result.imag = samples.imag, samples.real
    return result
