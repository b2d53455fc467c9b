# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim info."""
import glob
import importlib
import os
import platform
import subprocess
import sys
from argparse import Namespace
from typing import Any, Dict, Iterator, List, Optional

from gnuradio import gr

from .. import _layout, stim_python
from . import AddCommand, options, report


def register(add_command: AddCommand) -> None:
    parser = add_command("info", "print versions and paths, and check the installation")
    parser.set_defaults(run=run)
    options.add_json(parser, "it all")


def _version_of(module: str) -> Optional[str]:
    try:
        return str(importlib.import_module(module).__version__)
    except ImportError:
        return None


def _uhd_version() -> Optional[str]:
    try:
        return str(importlib.import_module("gnuradio.uhd").get_version_string())
    except ImportError:
        return None


def _grc_folders() -> List[str]:
    """Where GNU Radio Companion looks for blocks."""
    listed = [os.environ.get("GRC_BLOCKS_PATH", "")] + [
        gr.prefs().get_string("grc", key, "")
        for key in ("local_blocks_path", "global_blocks_path")]
    return [os.path.realpath(folder) for text in listed
            for folder in text.split(os.pathsep) if folder]


def _problems(facts: Dict[str, Any]) -> Iterator[str]:
    for name, package in (("scipy", "python3-scipy"), ("matplotlib", "python3-matplotlib"),
                          ("uhd", "gnuradio")):
        if facts[name] is None:
            yield f"{name} does not import; install {package}"
    for what, pattern in (("virtual_usrp", ""), ("grc_blocks", "/stim_*.block.yml"),
                          ("examples", "/*.grc")):
        if not glob.glob(glob.escape(facts[what]) + pattern):
            yield f"{what} not found at {facts[what]}; install gr-stim again"


def _hints() -> Iterator[str]:
    package = os.path.dirname(_layout.__file__)
    found = subprocess.run(
        [sys.executable, "-c",
         "import importlib.util as u; print(u.find_spec('gnuradio.stim').origin)"],
        capture_output=True, text=True, check=False).stdout.strip()
    if os.path.realpath(os.path.dirname(found)) != os.path.realpath(package):
        yield ("Python finds "
               f"{'another gnuradio.stim, ' + found if found else 'no gnuradio.stim'}; put "
               f"{os.path.dirname(os.path.dirname(package))} on PYTHONPATH")
    if os.path.realpath(_layout.GRC_BLOCKS) not in _grc_folders():
        yield (f"GNU Radio Companion does not see the blocks; put {_layout.GRC_BLOCKS} on "
               "GRC_BLOCKS_PATH")


def run(args: Namespace) -> bool:
    problems = []
    try:
        simd = stim_python.simd_path()
    except ValueError as error:
        simd = "none"
        problems.append(str(error))
    facts = {"version": stim_python.version(), "air_format": stim_python.AIR_VERSION, "simd": simd,
             "gnuradio": gr.version(), "uhd": _uhd_version(), "python": platform.python_version(),
             **{name: _version_of(name)
                for name in ("numpy", "scipy", "matplotlib", "distributed")},
             "package": os.path.dirname(_layout.__file__), "grc_blocks": _layout.GRC_BLOCKS,
             "examples": _layout.EXAMPLES, "virtual_usrp": _layout.VIRTUAL_USRP}
    problems += _problems(facts)
    hints = list(_hints())
    if args.json:
        report.result_json({**facts, "problems": problems, "hints": hints})
    else:
        report.result("\n".join(f"{name:<13} {value or 'not installed'}"
                                for name, value in facts.items()))
        for hint in hints:
            report.remark("note: " + hint)
    for problem in problems:
        report.problem(problem)
    return not problems
