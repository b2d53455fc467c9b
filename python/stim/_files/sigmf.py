# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them."""
import contextlib
import io
import json
import logging
import os
import tarfile
from typing import IO, Any, Dict, Iterable, Iterator, List, Optional, Tuple

import numpy as np

from .. import stim_python
from .._checks import Samples
from .._scheme import PacketFormat, Scheme, rate_setting
from .._signals import stops_put_off
from . import json_stream
from .errors import DamagedError
from .output import Output, naming
from .source import SampleType, Source

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
SCHEME_KEYS = ("n_tx", "n_slots", "n_used", "n_taps", "modulation", "waveform")
FORMAT_KEYS = ("sps", "pulse", "fec", "code_rate")
_MOST_SKIPS = 1 << 18
_log = logging.getLogger(__name__)

Json = Dict[str, Any]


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


def _count(fields: Json, key: str, default: int, low: int = 0, high: int = 1 << 62) -> int:
    value = fields.get(key, default)
    if not isinstance(value, (int, float)) or value % 1 != 0 or not low <= value <= high:
        raise ValueError(f"{key} is {value!r:.40}; it must be a whole number from {low} to {high}")
    return int(value)


def _read_members(stream: IO[bytes]) -> Tuple[Json, List[Tuple[int, int]]]:
    """The global object, and the bytes to skip before each capture."""
    fields, skips = None, []
    for key, value in json_stream.members(stream):
        if key == "global":
            fields = value
        elif key == "captures" and isinstance(value, dict):
            if n_bytes := _count(value, "core:header_bytes", 0):
                skips.append((_count(value, "core:sample_start", 0), n_bytes))
            if len(skips) > _MOST_SKIPS:
                raise ValueError(f"more than {_MOST_SKIPS} captures have header bytes")
    if not isinstance(fields, dict):
        raise ValueError("it has no 'global' object")
    # Indices count from core:offset, though some writers count from the file's start regardless.
    first = _count(fields, "core:offset", 0) if skips else 0
    first = first if all(start >= first for start, _ in skips) else 0
    return fields, sorted((start - first, count) for start, count in skips)


def _check_extensions(extensions: Any) -> None:
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("optional") is False:
            _log.warning("the recording needs the SigMF extension %.40r, which is ignored",
                         extension.get("name"))


def _read_settings(fields: Json) -> Json:
    settings = fields.get("stim:format", {})
    if not isinstance(settings, dict):
        raise ValueError("stim:format must be an object")
    version = _count(settings, "air_version", stim_python.AIR_VERSION, 1)
    if version > stim_python.AIR_VERSION:
        raise ValueError(f"its air format is version {version}, and this gr-stim reads up to "
                         f"{stim_python.AIR_VERSION}; upgrade gr-stim")
    format_from(settings)
    return settings


class _Metadata:
    """What a reader needs of the metadata, checked."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        try:
            fields, self._skips = _read_members(stream)
            datatype = fields.get("core:datatype")
            sample_type = SampleType.named(datatype.strip()) if isinstance(datatype, str) else None
            if sample_type is None:
                raise ValueError(f"core:datatype is {datatype!r:.40}; it must be a complex type, "
                                 "such as cf32_le or ci16_le")
            if fields.get("core:metadata_only") is True:
                raise ValueError("core:metadata_only says that it has no samples")
            _check_extensions(fields.get("core:extensions"))
            self._type = sample_type
            self._channels = _count(fields, "core:num_channels", 1, 1, 16)
            self._trailing = _count(fields, "core:trailing_bytes", 0)
            self._settings = _read_settings(fields)
            rate = fields.get("core:sample_rate")
            usable = isinstance(rate, (int, float)) and 0 < rate <= 1e12
            self._rate = float(fields["core:sample_rate"]) if usable else None
            self._dataset = fields.get("core:dataset")
            if self._dataset is not None and not _is_plain_name(self._dataset):
                raise ValueError(f"core:dataset is {self._dataset!r:.80}; it must be the name of a "
                                 "file beside the metadata, with no folder")
        except ValueError as error:
            raise DamagedError(f"{name}: bad SigMF metadata: {error}") from None

    def data_path(self, meta_path: str) -> str:
        if self._dataset is None:
            return other_half(meta_path, DATA)
        return os.path.join(os.path.dirname(meta_path), self._dataset)

    def source(self, name: str, stream: IO[bytes], size: Optional[int]) -> Source:
        size = None if size is None else max(0, size - self._trailing)
        return Source(name, stream, self._type, self._channels, size, self._skips, self._rate,
                      self._settings)


def _is_plain_name(name: Any) -> bool:
    return (isinstance(name, str) and name.isprintable() and name not in ("", ".", "..")
            and not set(name) & set("/\\"))


def size_of(path: str) -> Optional[int]:
    """None for a pipe or a device."""
    return os.path.getsize(path) if os.path.isfile(path) else None


def open_pair(meta_path: str, stack: contextlib.ExitStack) -> Source:
    with open(meta_path, "rb") as stream:
        metadata = _Metadata(meta_path, stream)
    path = metadata.data_path(meta_path)
    return metadata.source(path, stack.enter_context(open(path, "rb")), size_of(path))


def open_archive(path: str, stack: contextlib.ExitStack) -> Iterator[Source]:
    """Each recording in it, in the order of their names. Nothing is extracted."""
    archive = stack.enter_context(tarfile.open(path))
    files = {}
    with contextlib.suppress(tarfile.ReadError):  # one that was cut off has what came before
        for member in archive:
            if member.isfile() and not member.issparse():
                files[member.name] = member
    if isinstance(archive.fileobj, io.BufferedReader):  # not compressed
        for member in files.values():
            member.size = min(member.size, os.path.getsize(path) - member.offset_data)
    # macOS adds a "._" file beside each real one.
    names = sorted(name for name in files
                   if name.endswith(META) and not os.path.basename(name).startswith("._"))
    if not names:
        raise DamagedError(f"{path}: the archive holds no {META} file")
    for name in names:
        meta_stream = archive.extractfile(files[name])
        assert meta_stream is not None
        metadata = _Metadata(path, meta_stream)
        data = files.get(metadata.data_path(name))
        stream = archive.extractfile(data) if data else None
        if data is None or stream is None:
            raise DamagedError(f"{path}: the archive has no samples for {name!r}")
        yield metadata.source(path, stream, data.size)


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
        self._global = {
            "core:version": "1.2.0", "core:datatype": "cf32_le", "core:num_channels": n_channels,
            **({"core:sample_rate": sample_rate} if sample_rate else {}),
            "core:description": description, "core:recorder": f"gr-stim {stim_python.version()}",
            "core:extensions": [{"name": "stim", "version": "1.0.0", "optional": True}],
            "stim:format": {"air_version": stim_python.AIR_VERSION, **settings_of(fmt)}}
        with contextlib.ExitStack() as stack:
            # For an archive, both are only scratch files beside it.
            self._data = stack.enter_context(Output(files_of(path)[-1]))
            self._meta = stack.enter_context(Output(self.path))
            self.push(stack.pop_all())

    def write(self, samples: Samples) -> None:
        self._data.write(np.ascontiguousarray(samples, "<c8").reshape(-1).view(np.uint8).data)
        self.n_samples += len(samples)

    def summary(self) -> str:
        n_channels = self._global["core:num_channels"]
        return f"{self.n_samples} samples on {n_channels} antennas: {self.path}"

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
