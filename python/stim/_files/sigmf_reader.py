# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF: a pair of files, a collection of pairs, or an archive of either."""
import contextlib
import functools
import os
from typing import Any, Iterator, List, Sequence, Tuple

from .. import stim_python
from . import json_stream
from .errors import DamagedError
from .folders import Archive, Folder, Tar, Zip
from .inputs import Input
from .sigmf import COLLECTION, DATA, META, base_name, format_from, other_half
from .source import Json, Readable, SampleType, Source, frequency_or_none, rate_or_none

_MOST_SKIPS = 1 << 18
_MOST_RECORDINGS = 16


def _count(fields: Json, key: str, default: int, low: int = 0, high: int = 1 << 62) -> int:
    value = fields.get(key, default)
    if not isinstance(value, (int, float)) or value % 1 != 0 or not low <= value <= high:
        raise ValueError(f"{key} is {value!r:.40}; it must be a whole number from {low} to {high}")
    return int(value)


def _is_plain_name(name: Any) -> bool:
    return (isinstance(name, str) and name.isprintable() and name not in ("", ".", "..")
            and len(name) < 256 and not set(name) & set("/\\"))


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
    """What a reader needs of the metadata, checked. It raises ValueError."""

    def __init__(self, stream: Readable) -> None:
        self._read(stream)
        fields = self.fields
        datatype = fields.get("core:datatype")
        sample_type = SampleType.named(datatype.strip()) if isinstance(datatype, str) else None
        if sample_type is None:
            raise ValueError(f"core:datatype is {datatype!r:.40}; it must be a complex type, "
                             "such as cf32_le or ci16_le")
        if fields.get("core:metadata_only") is True:
            raise ValueError("core:metadata_only says that it has no samples")
        self.sample_type = sample_type
        self.n_channels = _count(fields, "core:num_channels", 1, 1, 16)
        self.trailing = _count(fields, "core:trailing_bytes", 0)
        self.settings = _read_settings(fields)
        self.dataset = fields.get("core:dataset")
        if self.dataset is not None and not _is_plain_name(self.dataset):
            raise ValueError(f"core:dataset is {self.dataset!r:.80}; it must be the name of a "
                             "file beside the metadata, with no folder")

    def _read(self, stream: Readable) -> None:
        fields, self.frequency, skips = None, None, []
        for key, value in json_stream.members(stream):
            if key == "global":
                fields = value
            elif key == "captures" and isinstance(value, dict):
                if self.frequency is None:
                    self.frequency = frequency_or_none(value.get("core:frequency"))
                if n_bytes := _count(value, "core:header_bytes", 0):
                    skips.append((_count(value, "core:sample_start", 0), n_bytes))
                if len(skips) > _MOST_SKIPS:
                    raise ValueError(f"more than {_MOST_SKIPS} captures have header bytes")
        if not isinstance(fields, dict):
            raise ValueError("it has no 'global' object")
        self.fields: Json = fields
        # Indices count from core:offset, though some writers count from the file's start anyway.
        first = _count(fields, "core:offset", 0) if skips else 0
        first = first if all(start >= first for start, _ in skips) else 0
        self.skips: List[Tuple[int, int]] = sorted((start - first, n) for start, n in skips)

    def remarks(self) -> List[str]:
        extensions = self.fields.get("core:extensions")
        return [f"the recording needs the SigMF extension {entry.get('name')!r:.40}, which is "
                "ignored" for entry in (extensions[:20] if isinstance(extensions, list) else ())
                if isinstance(entry, dict) and entry.get("optional") is False]


def _entries(folder: Folder, meta_name: str, wanted: str) -> Iterator[Json]:
    with contextlib.ExitStack() as stack:
        for key, value in json_stream.members(folder.open(meta_name, stack).stream):
            if key == wanted and isinstance(value, dict):
                yield value


def _pair(folder: Folder, meta_name: str, stack: contextlib.ExitStack) -> Source:
    member = folder.open(meta_name, stack)
    try:
        meta = _Metadata(member.stream)
    except ValueError as error:
        raise DamagedError(f"{member.name}: bad SigMF metadata: {error}") from None
    data = folder.open(other_half(meta_name, DATA) if meta.dataset is None
                       else os.path.join(os.path.dirname(meta_name), meta.dataset), stack)
    return Source(
        data.name, data.stream, meta.sample_type, meta.n_channels,
        None if data.size is None else max(0, data.size - meta.trailing), type_from="metadata",
        sample_rate=rate_or_none(meta.fields.get("core:sample_rate")), rate_from="metadata",
        frequency=meta.frequency, skips=meta.skips, settings=meta.settings, fields=meta.fields,
        entries=functools.partial(_entries, folder, meta_name), remarks=meta.remarks())


def _listed_in(folder: Folder, name: str, stack: contextlib.ExitStack) -> List[str]:
    """The metadata files of a collection, in its order.

    Their hashes are not checked: any edit of the metadata, such as a new annotation, breaks them.
    """
    member, streams = folder.open(name, stack), None
    try:
        for key, value in json_stream.members(member.stream):
            if key == "collection" and isinstance(value, dict):
                streams = value.get("core:streams")
        if not isinstance(streams, list) or not streams:
            raise ValueError("it lists no core:streams")
        # SigMF 1.0 has [name, hash] where later versions have an object.
        names: List[Any] = [entry.get("name") if isinstance(entry, dict)
                            else entry[0] if isinstance(entry, list) and entry else entry
                            for entry in streams]
        for stream in names:
            if not isinstance(stream, str) or not all(map(_is_plain_name, stream.split("/"))):
                raise ValueError(f"a stream's name is {stream!r:.80}; it must name a recording in "
                                 "the collection's folder, or below it")
    except ValueError as error:
        raise DamagedError(f"{member.name}: bad SigMF collection: {error}") from None
    return [os.path.join(os.path.dirname(name), base_name(stream) + META) for stream in names]


def _short(name: str) -> str:
    return os.path.basename(base_name(name))


def _several(file: Input, folder: Folder, names: Sequence[str]) -> List[Source]:
    """The recordings that the user chose, or else all of them, as antennas."""
    unique = len(set(map(_short, names))) == len(names)
    listing = ", ".join((_short if unique else base_name)(name)[:80] for name in names[:20])
    holds = f"{file.name} holds {len(names)} recording{'s' * (len(names) > 1)} ({listing})"
    chosen = []
    for wanted in file.choices.members:
        found = [name for name in names if base_name(wanted) in (_short(name), base_name(name))]
        if len(found) != 1:
            raise ValueError(f"{holds}; --member {wanted} must name exactly one of them")
        chosen += found
    if len(chosen or names) > _MOST_RECORDINGS:
        raise ValueError(f"{holds}, too many to be antennas; choose with --member NAME")
    sources = [_pair(folder, name, file.stack) for name in chosen or names]
    sources[0].is_member = True
    if len(names) > 1 and not chosen:
        sources[0].remarks.append(f"{holds}, which are read as antennas, in that order; if they "
                                  "are separate takes, choose one with --member NAME")
    return sources


def open_pair(file: Input) -> List[Source]:
    return [_pair(Folder(), file.plain_path, file.stack)]


def open_collection(file: Input) -> List[Source]:
    return _several(file, Folder(), _listed_in(Folder(), file.plain_path, file.stack))


def open_archive(file: Input) -> List[Source]:
    archive: Archive = Zip(file) if file.head.startswith(b"PK") else Tar(file)
    names = archive.names()
    collections = [name for name in names if name.endswith(COLLECTION)]
    pairs = [name for name in names if name.endswith(META)]
    if not pairs:
        raise DamagedError(f"{file.name} is an archive with no {META} file in it; unpack it, and "
                           f"name the file of samples. It holds: {', '.join(names[:6]):.300}")
    if len(collections) == 1 and not file.choices.members:
        # A collection lies at the top, and each of its recordings may have a folder of its own.
        by_name = {os.path.basename(name): name for name in pairs}
        pairs = [name if name in pairs else by_name.get(os.path.basename(name), name)
                 for name in _listed_in(archive, collections[0], file.stack)]
    return _several(file, archive, pairs)
