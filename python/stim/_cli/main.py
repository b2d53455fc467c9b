# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsing the command line, and turning errors into a line and an exit status."""
import argparse
import contextlib
import os
import re
import sys
from typing import List, NoReturn, Optional

from .. import stim_python
from .._files import ledger
from .._files.errors import DamagedError
from .._signals import stops_handled_by
from . import (bench, ber, channel, compare, info, loop, paper, paths, plot, rate, report, rx,
               survey, theory, tx)

DONE, DAMAGED, BAD_CALL = 0, 1, 2


def _short_usage(command: argparse.ArgumentParser) -> str:
    """argparse would list every flag, which pushes an error's own line out of sight."""
    files = [{"*": "[{0} ...]", "+": "{0} [{0} ...]"}.get(str(action.nargs), "{0}")
             .format(action.metavar) for action in command._actions if not action.option_strings]
    required = [f"{action.option_strings[0]} {action.metavar}" for action in command._actions
                if action.option_strings and action.required]
    return " ".join(["%(prog)s", *files, *required, "[options]"])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gr_stim", description="Space-Time Index Modulation: studies, recordings and radios.",
        epilog="gr_stim COMMAND --help lists a command's options. Exit status: 0 done, 1 data "
        "missing or damaged, 2 bad call.")
    parser.add_argument("--version", action="version", version=f"gr-stim {stim_python.version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add_command(name: str, summary: str) -> argparse.ArgumentParser:
        # A shortened flag would stop working when a later release adds a similar one.
        command = commands.add_parser(name, help=summary, allow_abbrev=False,
                                      description=f"{summary[0].upper()}{summary[1:]}.")
        command.set_defaults(parser=command)
        return command

    for module in (rate, ber, theory, compare, survey, plot, paper, tx, channel, rx, loop, bench,
                   info):
        module.register(add_command)
    for command in commands.choices.values():
        command.usage = _short_usage(command)
    return parser


def _attach_negatives(words: List[str]) -> List[str]:
    """argparse would take the -4:2:8 of `--snr -4:2:8` for a flag."""
    joined: List[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z0-9-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


def _keep_stdout_for_results() -> None:
    """GNU Radio logs to file descriptor 1. From here on, that is standard error."""
    sys.stdout.flush()
    sys.stdout = open(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
    os.dup2(2, 1)


def _run(args: argparse.Namespace) -> int:
    try:
        with ledger.kept():
            paths.enter_all(args)
            return DONE if args.run(args) else DAMAGED
    except OSError as error:
        # If standard output is what failed, Python must not try it again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            report.problem(f"{error.filename or 'input or output'}: {error.strerror or error}")
        wrong_path = (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError)
        return BAD_CALL if isinstance(error, wrong_path) else DAMAGED
    except DamagedError as error:
        report.problem(str(error))
        return DAMAGED
    except MemoryError:
        report.problem("out of memory; use a smaller scheme, packet size or sps")
        return BAD_CALL
    except RuntimeError as error:
        if "thread" not in str(error):
            raise
        report.problem(f"{error}; the limit on memory or processes is too low")
        return BAD_CALL
    except ValueError as error:
        report.problem(str(error))
        return BAD_CALL


def main(words: Optional[List[str]] = None) -> int:
    parser, typed = _parser(), sys.argv[1:] if words is None else words
    if not typed:
        parser.print_help(sys.stderr)
        return BAD_CALL
    args = parser.parse_args(_attach_negatives(typed))
    _keep_stdout_for_results()
    try:
        with stops_handled_by(_interrupt):  # so that temporary files are removed
            return _run(args)
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):
            report.problem("interrupted")
            sys.stdout.flush()
        os._exit(DAMAGED)  # without waiting for a worker's batch
