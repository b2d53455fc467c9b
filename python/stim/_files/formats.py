# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of recording formats. It chooses the reader, and gives the help and the manual."""
import os
import re
from typing import Callable, List, NamedTuple, Optional, Tuple

from . import matlab, meta_sink, npy, raw, sdriq, sigmf, sigmf_reader, wav
from .inputs import COMPRESSIONS, Input
from .source import ENDINGS, SampleType, Source


class Format(NamedTuple):
    name: str
    endings: Tuple[str, ...]
    states: str  # what such a file says of its samples, for the manual
    read: Callable[[Input], List[Source]]
    recognise: Optional[Callable[[Input], bool]] = None  # whatever the file's ending


def _starts(pattern: bytes) -> Callable[[Input], bool]:
    return lambda file: bool(re.match(pattern, file.head, re.S))


_ALL = "type, antennas, rate, frequency"
FORMATS = (
    Format("SigMF", (sigmf.META, sigmf.DATA), _ALL, sigmf_reader.open_pair),
    Format("SigMF collection", (sigmf.COLLECTION,), _ALL, sigmf_reader.open_collection),
    Format("SigMF archive", (sigmf.ARCHIVE, ".sigmf.zip"), _ALL, sigmf_reader.open_archive,
           _starts(rb"PK\x03\x04|.{257}ustar")),
    Format("GNU Radio File Meta Sink", (), _ALL, meta_sink.open_meta, meta_sink.is_meta),
    Format("WAV", (".wav",), "type, antennas, rate", wav.open_wav, wav.is_wav),
    Format("SDRangel", (".sdriq",), "type, rate, frequency", sdriq.open_sdriq, sdriq.is_sdriq),
    Format("NumPy", (".npy",), "type, antennas", npy.open_npy, _starts(npy.MAGIC)),
    Format("gqrx", ("_fc.raw",), "type, rate, frequency", raw.open_raw),
    Format("raw samples", tuple(f".{ending}" for ending in ENDINGS), "type", raw.open_raw),
)


class Foreign(NamedTuple):
    """A format that is recognised only so that it can be named."""

    name: str
    pattern: bytes
    advice: str
    holds_raw: bool = False  # its samples may lie in one piece, which --datatype can reach


_SAVE = "and save the complex samples with numpy.save"
FOREIGN = (
    Foreign("a MATLAB file", matlab.MAGIC + rb"\d|# Created by Octave",
            "load it there, and write the samples x with f = fopen('x.cf32', 'w'); "
            "fwrite(f, [real(x(:)) imag(x(:))].', 'float32'); fclose(f)"),
    Foreign("an HDF5 file", rb"\x89HDF\r\n", f"read it with h5py, {_SAVE}", True),
    Foreign("a NumPy .npz file", rb"PK\x03\x04.{26}[^\x00-\x1f]{1,200}\.npy",
            "unzip it, and name the .npy file that holds the samples", True),
    Foreign("a MIDAS BLUE file", rb"BLUE(IEEE|EEEI)",
            f"read it with the sigmf Python package, {_SAVE}", True),
    Foreign("a TDMS file", rb"TDSm", f"read it with npTDMS, {_SAVE}", True),
    Foreign("a packet capture", rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x0a\x0d\x0d\x0a",
            "if its packets carry samples, write their payloads to a file without any headers, "
            "and give --datatype"),
    Foreign("a FLAC, Wave64, AIFF or big-endian WAV file", rb"fLaC|riff\x2e\x91|FORM....AIF|RIFX",
            "convert it with sox FILE -L x.wav", True),
    Foreign("compressed audio", rb"OggS|ID3[\x02-\x04]\x00",
            "that does not keep I and Q, so record the baseband again as WAV"),
    Foreign("a Zstandard file", rb"\x28\xb5\x2f\xfd", "unpack it with unzstd"),
    Foreign("an LZ4 file", rb"\x04\x22\x4d\x18", "unpack it with unlz4"),
    Foreign("a 7-Zip or RAR archive", rb"7z\xbc\xaf|Rar!\x1a", "unpack it with 7z x"),
    Foreign("JSON text", rb'(\xef\xbb\xbf)?\s*\{\s*"\w+"\s*:',
            f"if it is SigMF metadata, name it NAME{sigmf.META}, beside NAME{sigmf.DATA}"),
    Foreign("text", rb"(\xef\xbb\xbf)?(?=[^\n]*\n)(?=.*\d)[\t\r\n -~]{32,}\Z",
            "if its lines are I,Q, convert it with numpy.save('x.npy', "
            "numpy.loadtxt(FILE, delimiter=','))"),
)
_OTHER_ENDINGS = (".mat", ".npz", ".h5", ".hdf5", ".csv", ".json", ".flac", ".zip", ".tar", ".zst",
                  ".raw", ".iq")


def read(file: Input) -> List[Source]:
    """What is in a file decides before its name does."""
    foreign = next((kind for kind in FOREIGN if re.match(kind.pattern, file.head, re.S)), None)
    if file.ends_in(sigmf.META):
        return sigmf_reader.open_pair(file)
    if file.ends_in(sigmf.COLLECTION):
        return sigmf_reader.open_collection(file)
    if foreign:
        named = f"{file.name} is {foreign.name}, which gr_stim does not read"
        if not (foreign.holds_raw and file.choices.sample_type):
            raise ValueError(f"{named}; {foreign.advice}")
        sources = raw.open_raw(file)
        sources[0].remarks.append(f"{named}, so its header counts as samples; better, "
                                  + foreign.advice)
        return sources
    for kind in FORMATS:
        if kind.recognise and kind.recognise(file):
            return kind.read(file)
    if not file.ends_in(sigmf.DATA):  # which comes here only if it has no metadata
        for kind in FORMATS:
            if file.ends_in(*kind.endings):
                return kind.read(file)
    return raw.open_raw(file)


def check_output_name(path: str) -> None:
    """Refuses an ending that promises another format than the SigMF that is written."""
    ending = os.path.splitext(path)[1].lower()
    others = {*(each for kind in FORMATS for each in kind.endings), *COMPRESSIONS, *_OTHER_ENDINGS}
    if ending in others - {sigmf.META, sigmf.DATA, sigmf.ARCHIVE} or SampleType.named(ending[1:]):
        raise ValueError(f"{path}: recordings are written as SigMF, not as {ending}; give a name "
                         f"without an ending, or one in {sigmf.ARCHIVE} for a single file. "
                         f"NAME{sigmf.DATA} then holds raw cf32 samples, antennas interleaved")


def summary() -> str:
    """For a command's help."""
    return "; ".join(kind.name + (f" ({' '.join(kind.endings)})" if kind.endings else "")
                     for kind in FORMATS)
