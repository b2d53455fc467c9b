# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: the names of its files, the packet format in its metadata, and writing it."""
import contextlib
import json
import os
import tarfile
from typing import Iterable, List, Optional

import numpy as np

from .. import stim_python
from .._checks import Samples
from .._scheme import PacketFormat, Scheme, rate_setting
from .._signals import stops_put_off
from .output import Output, naming
from .source import Json as Json

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
COLLECTION = ".sigmf-collection"
SCHEME_KEYS = ("n_tx", "n_slots", "n_used", "n_taps", "modulation", "waveform")
FORMAT_KEYS = ("sps", "pulse", "fec", "code_rate")
# What holds only of one dataset, and not of another that is made from it.
_NOT_KEPT = {f"core:{key}" for key in ("sha512", "dataset", "trailing_bytes", "metadata_only",
                                       "offset", "collection", "data_doi", "meta_doi",
                                       "sample_rate")} | {"stim:symbol_rate"}


def format_from(settings: Json) -> PacketFormat:
    """What `settings` leaves out takes its default."""
    scheme = Scheme(**{key: settings[key] for key in SCHEME_KEYS if key in settings})
    return PacketFormat(scheme, **{key: settings[key] for key in FORMAT_KEYS if key in settings})


def settings_of(fmt: PacketFormat) -> Json:
    return {**{key: getattr(fmt.scheme, key) for key in SCHEME_KEYS},
            **{key: getattr(fmt, key) for key in FORMAT_KEYS if key != "code_rate"},
            **rate_setting(fmt)}


def base_name(path: str) -> str:
    stem, extension = os.path.splitext(path)
    return stem if extension.lower() in (META, DATA, ARCHIVE) else path


def other_half(path: str, extension: str) -> str:
    """Of a pair; in capitals if this half's extension is."""
    return base_name(path) + (extension.upper() if path[-len(DATA):].isupper() else extension)


def files_of(path: str) -> List[str]:
    """Those that a Writer makes."""
    if path.lower().endswith(ARCHIVE):
        return [path]
    return [base_name(path) + META, base_name(path) + DATA]


class Writer(contextlib.ExitStack):
    """Writes cf32_le. A path that ends in .sigmf gets an archive, and any other a pair of files."""

    def __init__(self, path: str, fmt: PacketFormat, n_channels: int, sample_rate: Optional[float],
                 description: str) -> None:
        super().__init__()
        if path == "-" or not os.path.basename(path):
            raise ValueError(f"the recording's path is {path!r}; "
                             "it must end in a name for its files")
        self._base = base_name(path)
        self.path = files_of(path)[0]
        self.n_samples = 0
        self.captures: List[Json] = [{"core:sample_start": 0}]
        self._global: Json = {
            "core:version": "1.2.0", "core:datatype": "cf32_le", "core:num_channels": n_channels,
            **({"core:sample_rate": sample_rate} if sample_rate else {}),
            "core:description": description, "core:recorder": f"gr-stim {stim_python.version()}",
            "core:extensions": [{"name": "stim", "version": "1.1.0", "optional": True}],
            **({"stim:symbol_rate": sample_rate / fmt.sps} if sample_rate else {}),
            "stim:format": {"air_version": stim_python.AIR_VERSION, **settings_of(fmt)}}
        with contextlib.ExitStack() as stack:
            # For an archive, both are only scratch files beside it.
            self._data = stack.enter_context(Output(files_of(path)[-1]))
            self._meta = stack.enter_context(Output(self.path))
            self.push(stack.pop_all())

    def inherit(self, fields: Json) -> None:
        """Keeps the global fields of the recording that this one is made from."""
        self._global.update((key, value) for key, value in fields.items()
                            if key not in self._global and key not in _NOT_KEPT)
        if isinstance(extensions := fields.get("core:extensions"), list):
            self._global["core:extensions"] += [
                entry for entry in extensions
                if isinstance(entry, dict) and entry.get("name") != "stim"]

    def write(self, samples: Samples) -> None:
        self._data.write(np.ascontiguousarray(samples, "<c8").reshape(-1).view(np.uint8).data)
        self.n_samples += len(samples)

    def summary(self) -> str:
        n_channels = self._global["core:num_channels"]
        antennas = "1 antenna" if n_channels == 1 else f"{n_channels} antennas"
        return f"{self.n_samples} samples on {antennas}: {self.path}"

    def commit(self, annotations: Iterable[Json] = ()) -> None:
        head = json.dumps({"global": self._global, "captures": self.captures}, indent=2)
        self._meta.write(head[:-2].encode() + b',\n  "annotations": [')
        for index, annotation in enumerate(annotations):
            self._meta.write((b",\n    " if index else b"\n    ") + json.dumps(annotation).encode())
        self._meta.write(b"\n  ]\n}\n")
        self._data.flush()
        self._meta.flush()
        if self._data.path != self._meta.path:
            with stops_put_off():  # new samples under old metadata would be no recording at all
                self._data.commit()
                self._meta.commit()
        else:
            self._commit_archive()

    def _commit_archive(self) -> None:
        name = os.path.basename(self._base)
        with Output(self.path) as output, naming(self.path):
            with tarfile.open(fileobj=output.file, mode="w", format=tarfile.PAX_FORMAT) as archive:
                for part, extension in ((self._meta, META), (self._data, DATA)):
                    member = tarfile.TarInfo(f"{name}/{name}{extension}")
                    member.size = part.file.tell()
                    part.file.seek(0)
                    archive.addfile(member, part.file)
            output.commit()
