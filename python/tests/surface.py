# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes what gr-stim offers to programs and flowgraphs. Run at a release, it prints the record
that test_release.py holds later versions to."""
import argparse
import inspect
import json
import re

import numpy as np
import yaml
from gnuradio import gr, stim
from gnuradio.stim._cli.main import _parser
from support import ROOT, gaussian, payloads

SCHEMES = [(2, 8, 7, 2, "qam4"), (1, 4, 4, 1, "bpsk"), (3, 12, 9, 3, "psk8"),
           (4, 32, 28, 4, "qam16"), (16, 128, 100, 9, "qam256")]
INHERITED = {name for base in (gr.hier_block2, gr.gr_python.block, gr.basic_block, tuple)
             for name in dir(base)}


def split_arguments(text):
    return [part.strip() for part in re.split(r",(?![^\[(<{]*[\])>}])", text) if part.strip()]


def arguments(function):
    """As 'name' or 'name=default'. pybind11 states them only in its docstrings."""
    try:
        found = [("**" * (p.kind == p.VAR_KEYWORD) + p.name,
                  "" if p.default is p.empty else repr(p.default))
                 for p in inspect.signature(function).parameters.values()]
    except ValueError:
        listed = split_arguments(re.search(r"\((self.*)\) ->", function.__doc__)[1])
        found = [(part.split(":")[0], part.partition(" = ")[2]) for part in listed]
    return [name + "=" * bool(default) + default for name, default in found
            if name != "self" and not name.startswith("**")]


def python_names():
    for name in stim.__all__:
        thing = getattr(stim, name)
        if not isinstance(thing, type):
            yield name, arguments(thing)
            continue
        yield name, arguments(thing.__new__ if issubclass(thing, tuple) else thing.__init__)
        for member in sorted(set(dir(thing)) - INHERITED):
            value = getattr(thing, member)
            if not member.startswith("_"):
                yield f"{name}.{member}", arguments(value) if callable(value) else []


def flags():
    (commands,) = [action for action in _parser()._actions
                   if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        yield command, [flag for action in parser._actions
                        for flag in action.option_strings or [action.metavar or action.dest]]


def grc_blocks():
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        parts = [f"{side}:{port.get('id', port['domain'])}"
                 for side in ("inputs", "outputs") for port in block.get(side, [])]
        for parameter in block.get("parameters", []):
            parts += [parameter["id"]] + [f"{parameter['id']}:{option}"
                                          for option in parameter.get("options", [])]
        yield block["id"], parts


def headers(folder):
    for path in sorted((ROOT / "include" / folder).glob("*.h")):
        yield path.stem, " ".join(re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S).split())


def c_names():
    """Each function's result and arguments, and each struct's fields."""
    for _, text in headers("stimphy"):
        for result, name, listed in re.findall(r"STIM_API ([\w *]+?)(stim_\w+)\((.*?)\);", text):
            yield name, [f"{result}({listed})"]
        for fields, name in re.findall(r"typedef struct \{([^{}]*)\} (\w+);", text):
            yield name, [field.strip() for field in fields.split(";")[:-1]]


def cpp_names():
    for stem, text in headers("gnuradio/stim"):
        for name, listed in re.findall(r"(?:static|virtual) [^();]*?(\w+)\((.*?)\)[ const=0]*;",
                                       text):
            yield f"{stem}::{name}", split_arguments(listed)


def fingerprint(scheme, sps, pulse, fec):
    """A burst's length, and its projection on noise: one changed sample moves that."""
    fmt = stim.PacketFormat(stim.Scheme(*scheme), sps, pulse, fec)
    burst = stim.Transmitter(fmt).streams(payloads(1, 333)[0])
    projection = np.vdot(gaussian(np.random.default_rng(1), *burst.shape).astype(complex), burst)
    return [len(burst), round(projection.real, 4), round(projection.imag, 4)]


def surface():
    return {"python": dict(python_names()), "flags": dict(flags()), "grc": dict(grc_blocks()),
            "c": dict(c_names()), "cpp": dict(cpp_names())}


if __name__ == "__main__":
    formats = [(scheme, sps, pulse, fec) for scheme, sps in zip(SCHEMES, (4, 2, 3, 8, 5))
               for pulse in ("hann", "half_sine", "rect", "rrc") for fec in ("none", "conv")]
    entries = [{"kind": kind, "name": name, "has": parts}
               for kind, names in surface().items() for name, parts in names.items()]
    entries += [{"kind": "burst", "name": fmt, "has": fingerprint(*fmt)} for fmt in formats]
    print("\n".join(map(json.dumps, entries)))
