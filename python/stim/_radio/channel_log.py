# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that a receiver measures, as the .npy file that `gr_stim ber --channels` reads."""
import contextlib
from typing import Any, Iterator, Optional, Tuple

import numpy as np
from numpy.typing import NDArray

from .._files.output import Output

_HEADER_SIZE = 128  # bytes: room for any count, so that the header can be written last


class ChannelLog:
    """A snapshot for each packet, [snapshot][tap][rx][tx], in constant memory."""

    def __init__(self, output: Output) -> None:
        self._output, self.count = output, 0
        self._shape: Tuple[int, ...] = ()
        output.write(bytes(_HEADER_SIZE))

    def add(self, csi: NDArray[Any]) -> None:
        self._shape, self.count = csi.shape, self.count + 1
        self._output.write(csi.astype("<c8").tobytes())

    def commit(self) -> str:
        """Returns a line for the user. With no snapshot, an existing file stays as it was."""
        if not self.count:
            return f"no packet came, so no channels are saved in {self._output.path}"
        shape = (self.count, *self._shape)
        fields = repr({"descr": "<c8", "fortran_order": False, "shape": shape})
        magic = np.lib.format.MAGIC_PREFIX + b"\x01\x00"
        size = _HEADER_SIZE - len(magic) - 2
        self._output.file.seek(0)
        self._output.write(magic + size.to_bytes(2, "little") + fields.ljust(size - 1).encode()
                           + b"\n")
        self._output.commit()
        return (f"{self.count} channels in {self._output.path}, as [snapshot][tap][rx][tx] of "
                f"shape {shape}")


@contextlib.contextmanager
def channel_log(path: Optional[str]) -> Iterator[Optional[ChannelLog]]:
    if path is None:
        yield None
        return
    if not path.lower().endswith(".npy"):
        raise ValueError(f"--save-channels is {path!r}; the name must end in .npy")
    with Output(path) as output:
        yield ChannelLog(output)
