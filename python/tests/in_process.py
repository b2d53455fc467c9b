# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_stim without starting a process, which takes half a second."""
import contextlib
import json
import shlex
import tempfile
import warnings
from typing import NamedTuple

from gnuradio.stim._cli import main


class Said(NamedTuple):
    out: str
    err: str

    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]


def call(line, status=0):
    """Checks the exit status, unless that is None. A warning from NumPy is an error."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), \
                warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            ended = main._run(main._parser().parse_args(main._attach_negatives(shlex.split(line))))
        out.seek(0)
        err.seek(0)
        said = Said(out.read(), err.read())
    assert status in (None, ended), f"{line}\n{said.out}\n{said.err}"
    return said
