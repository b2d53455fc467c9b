# SPDX-License-Identifier: GPL-3.0-or-later
"""The argparse types of flags that name files: add("--plot", type=paths.OutputFile, ...).

Each is a str that says what the command does with the path. That is all that a command needs for
its outputs to be kept apart from its inputs and from each other.
"""
from argparse import Namespace

from .._files import formats, ledger, sigmf


class InputFile(str):
    """A file or a recording to read."""


class OutputFile(str):
    """A file to write, or a folder to write files in."""


class OutputRecording(str):
    """A SigMF recording to write, which may be a pair of files."""


def enter_all(args: Namespace) -> None:
    """Refuses a call in which one file would replace another."""
    for value in vars(args).values():
        for path in value if isinstance(value, list) else [value]:
            if isinstance(path, InputFile):
                ledger.reads(path)
            elif isinstance(path, OutputFile):
                ledger.will_write(path)
            elif isinstance(path, OutputRecording):
                formats.check_output_name(path)
                for name in sigmf.files_of(path):
                    ledger.will_write(name)
