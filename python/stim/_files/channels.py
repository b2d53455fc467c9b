# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of measured channels: .npy, .npz and MATLAB's .mat, with their axes in any order."""
import functools
import itertools
import lzma
import math
import os
import re
import zipfile
import zlib
from typing import IO, Any, Callable, Dict, NamedTuple, Optional, Tuple

import numpy as np
from numpy.typing import NDArray

from .._checks import printable
from . import ledger, matlab, npy

AXES = ("snapshot", "tap", "rx", "tx")
_OTHER_NAMES = {"time": "snapshot", "delay": "tap", "path": "tap"}
_MOST_VALUES = 1 << 26  # of an array that must be unpacked into memory
_MOST_VARIABLES = 10000
_SAVE_AGAIN = "load it and save the array again with save('H.mat', 'H', '-v7')"
_NOT_READ = {b"MATLAB 7.3": f"a MATLAB 7.3 file, which is HDF5; in MATLAB, {_SAVE_AGAIN}",
             b"# Created by Octave": f"in Octave's text format; in Octave, {_SAVE_AGAIN}",
             b"Octave-1-": f"in Octave's binary format; in Octave, {_SAVE_AGAIN}",
             b"\x89HDF": "an HDF5 file; read the array with h5py and save it with numpy.save",
             b"\x1f\x8b": "compressed; unpack it with gunzip"}


class _Array(NamedTuple):
    shape: Optional[Tuple[int, ...]]  # None if it does not hold numbers
    load: Callable[[], NDArray[Any]]


def _in_npy(stream: IO[bytes]) -> Dict[str, _Array]:
    """Mapped, so that a shape in the header cannot ask for more memory than the file has."""
    header = npy.read_header(stream)
    if header.dtype.kind not in "biufc":
        raise ValueError(f"it holds {header.dtype} values")
    if header.n_bytes > os.fstat(stream.fileno()).st_size - stream.tell():
        raise ValueError("it is cut short")
    array = np.asarray(np.memmap(stream, header.dtype, "r", stream.tell(), header.shape,
                                 "F" if header.fortran_order else "C"))
    return {"": _Array(header.shape, lambda: array)}


def _in_npz(stream: IO[bytes]) -> Dict[str, _Array]:
    archive, arrays = zipfile.ZipFile(stream), {}

    def load(name: str) -> NDArray[Any]:
        with archive.open(name) as member:
            header = npy.read_header(member)
            return np.frombuffer(member.read(header.n_bytes), header.dtype).reshape(
                header.shape, order="F" if header.fortran_order else "C")

    for name in archive.namelist()[:_MOST_VARIABLES]:
        if name.endswith(".npy"):
            with archive.open(name) as member:
                header = npy.read_header(member)
            arrays[name[:-4]] = _Array(header.shape if header.dtype.kind in "biufc" else None,
                                       functools.partial(load, name))
    return arrays


def _in_mat(stream: IO[bytes]) -> Dict[str, _Array]:
    return {variable.name: _Array(variable.shape, variable.values)
            for variable in itertools.islice(matlab.variables(stream), _MOST_VARIABLES)
            if variable.name}


_KINDS = {npy.MAGIC: (".npy", _in_npy), b"PK": (".npz", _in_npz), matlab.MAGIC: (".mat", _in_mat)}
_DAMAGE = (ValueError, EOFError, OverflowError, OSError, RuntimeError, zipfile.BadZipFile,
           zlib.error, lzma.LZMAError)


def parse_axes(text: str) -> Tuple[str, ...]:
    """From rx,tx,tap,snapshot or [rx][tx][tap][snapshot]."""
    words = [word.rstrip("s") for word in re.findall(r"[^\s,;\[\]()]+", text.lower())]
    axes = tuple(_OTHER_NAMES.get(word, word) for word in words)
    if {"subcarrier", "tone", "freq", "frequency"} & set(axes):
        raise ValueError("channels must be taps in time; turn subcarriers into taps with an "
                         "inverse FFT, and keep the first few")
    if not axes or not set(axes) <= set(AXES) or len(set(axes)) < len(axes):
        raise ValueError(f"the channels' axes are {text!r}; they must be snapshot, tap, rx and tx "
                         "in the file's order, each at most once, such as rx,tx,tap,snapshot")
    return axes


def _listing(arrays: Dict[str, _Array]) -> str:
    entries = [f"{name[:40]} {'(no array of numbers)' if array.shape is None else array.shape}"
               for name, array in itertools.islice(arrays.items(), 12)]
    return printable(", ".join(entries + ["..."] * (len(arrays) > 12)) or "nothing")


def _choose(path: str, arrays: Dict[str, _Array], wanted: Optional[str], n_axes: int) -> str:
    if "" in arrays and len(arrays) == 1:
        if wanted is not None:
            raise ValueError(f"{path} is a .npy file, whose one array has no name; "
                             "leave out --channel-variable")
        return ""
    numeric = {name: array.shape for name, array in arrays.items()
               if array.shape is not None and wanted in (None, name)}
    likely = [name for name, shape in numeric.items() if len(shape) >= n_axes] or list(numeric)
    if len(likely) == 1:
        return likely[0]
    raise ValueError(f"{path} holds {_listing(arrays)}; " + (
        "choose one with --channel-variable, or in Python pass the array itself" if likely
        else f"it has no array of numbers named {wanted!r}" if wanted is not None
        else "save the taps as a plain array, outside any struct or cell"))


class ChannelFile(os.PathLike):  # type: ignore[type-arg]
    """A file that has been read, which can stand wherever its path can.

    `taps` is [snapshot][tap][rx][tx]. `axes` gives the file's own order, and an axis that it
    leaves out has size 1. `variable` chooses among the arrays of a .npz or .mat file.
    """

    def __init__(self, path: str, axes: Optional[str] = None,
                 variable: Optional[str] = None) -> None:
        self.path = path
        self._typed_axes = None if axes is None else parse_axes(axes)
        ledger.reads(path)
        with open(path, "rb") as stream:
            array = self._read(stream, variable)
        self.shape = array.shape
        self.axes = self._typed_axes or AXES[-max(array.ndim, 3):]
        if array.ndim != len(self.axes) or array.size == 0:
            raise ValueError(f"{self.name} has shape {array.shape}; " + (
                f"--channel-axes names {len(self.axes)} axes" if self._typed_axes and array.size
                else "it must be [snapshot][tap][rx][tx] or [tap][rx][tx], with no empty axis, "
                "unless --channel-axes names others"))
        order = self.axes + tuple(axis for axis in AXES if axis not in self.axes)
        self.taps: NDArray[Any] = array.reshape(array.shape + (1,) * (4 - array.ndim)).transpose(
            [order.index(axis) for axis in AXES])
        # For results and legends, where two readings of one file must not look alike.
        self.label = printable(" ".join(filter(None, (
            os.path.basename(path), variable, ",".join(self._typed_axes or ())))))

    def __fspath__(self) -> str:
        return self.path

    def _read(self, stream: IO[bytes], wanted: Optional[str]) -> NDArray[Any]:
        if not stream.seekable():
            raise ValueError(f"{self.path} is a pipe; channels must be in a file")
        head = stream.read(32)
        stream.seek(0)
        for magic, what in _NOT_READ.items():
            if head.startswith(magic):
                raise ValueError(f"{self.path} is {what}")
        kinds = [kind for magic, kind in _KINDS.items() if head.startswith(magic)]
        if not kinds:
            raise ValueError(f"{self.path} is not a whole .npy file, nor a .npz or a .mat of "
                             "version 5 to 7; save the taps with numpy.save, or MATLAB's save -v7")
        ending, list_arrays = kinds[0]
        damaged = f"{self.path} is not a whole {ending} file of numbers: "
        try:
            arrays = list_arrays(stream)
        except _DAMAGE as error:
            raise ValueError(damaged + str(error)[:200]) from None
        n_axes = len(self._typed_axes or AXES[1:])
        variable = _choose(self.path, arrays, wanted, n_axes)
        self.name = printable(f"{self.path} (variable {variable})" if variable else self.path)
        self.others = [name for name in arrays if name != variable]
        shape = arrays[variable].shape or ()
        if variable and math.prod(shape) > _MOST_VALUES:
            raise ValueError(f"{self.name} has shape {shape}, and the limit is {_MOST_VALUES} "
                             "values; keep fewer snapshots, or save it as .npy")
        try:
            array = arrays[variable].load()
        except _DAMAGE as error:
            raise ValueError(damaged + str(error)[:200]) from None
        if ending == ".mat" and self._typed_axes:  # MATLAB drops last axes of size 1
            return array.reshape(array.shape + (1,) * (n_axes - array.ndim))
        return array

    def reading(self) -> str:
        """How the axes were read, in words."""
        counts = [f"{count} {name}{'s' * (count != 1)}" for count, name in zip(
            self.taps.shape, ("snapshot", "tap", "receive antenna", "transmit antenna"))]
        return (f"{self.name}: shape {self.shape} is read as "
                f"{''.join(f'[{axis}]' for axis in self.axes)}: {', '.join(counts)}")

    def doubtful_order(self) -> str:
        """Why the default order is unlikely to be the file's; empty if it is likely, or typed."""
        n_snapshots, n_taps, n_rx, n_tx = self.taps.shape
        if self._typed_axes is not None:
            return ""
        if n_tx > max(4, n_snapshots, n_taps):
            return f"{n_tx} transmit antennas are unlikely; does the last axis count snapshots?"
        if n_taps > 16:
            return f"{n_taps} taps are many; does that axis count snapshots or subcarriers?"
        if n_rx > max(16, n_snapshots):
            return f"{n_rx} receive antennas are unlikely; does that axis count something else?"
        return ""
