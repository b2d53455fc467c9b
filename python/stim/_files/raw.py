# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples with no header, and what recorders say of them in the file's name."""
import os
import re
from typing import List, Optional, Tuple

from .inputs import Input
from .sigmf import DATA
from .source import SampleType, Source, frequency_or_none, rate_or_none

_NUMBER = r"\d{1,13}(?:\.\d{1,9})?"
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(?P<frequency>\d{1,13})_(?P<rate>\d{1,13})_fc")
# The first pattern that has a field gives it.
_NAMES = (
    _GQRX,
    re.compile(rf"_(?P<frequency>{_NUMBER}M)_(?P<rate>{_NUMBER}k)\."),  # rtl_433
    # Universal Radio Hacker has an underscore for the decimal point.
    re.compile(r"-(?P<frequency>\d{1,9}(?:_\d{1,9})?[kKMG]?)Hz-"
               r"(?P<rate>\d{1,9}(?:_\d{1,9})?[kKMG]?)Sps"),
    re.compile(rf"(?<![^\W_])(?<![.,])(?P<rate>{_NUMBER}[km]|\d{{4,13}})sps", re.I),
    re.compile(r"_(?P<frequency>\d{6,13})Hz"))  # SDR# and SDR++


def _from_name(name: str, field: str) -> Optional[float]:
    for pattern in _NAMES:
        if field in pattern.groupindex and (match := pattern.search(name)):
            text = match[field].lower().replace("_", ".")
            return float(text.rstrip("kmg") + {"k": "e3", "m": "e6", "g": "e9"}.get(text[-1], ""))
    return None


def tuning_in_name(path: str) -> Tuple[Optional[float], Optional[float]]:
    """The sample rate and the centre frequency."""
    name = os.path.basename(path)
    return rate_or_none(_from_name(name, "rate")), frequency_or_none(_from_name(name, "frequency"))


def is_gqrx(file: Input) -> bool:
    return bool(_GQRX.search(os.path.basename(file.path)))


def open_raw(file: Input) -> List[Source]:
    typed = file.choices.sample_type
    named = SampleType.named(os.path.splitext(file.plain_path)[1][1:])
    # Samples from a pipe, or a SigMF pair's without their metadata, are most often ours.
    usual = not file.on_disk or file.ends_in(DATA) or is_gqrx(file)
    sample_type = typed or named or (SampleType("f", 4) if usual else None)
    if sample_type is None:
        raise ValueError(f"{file.name}: neither its name nor a header says what the samples are; "
                         "give --datatype (cf32, cs16, cs8 or cu8), or give it that ending")
    return [Source(file.name, file.stream, sample_type, file.choices.n_channels, file.size,
                   type_from="flag" if typed else "guess")]
