# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules of docs/architecture.md."""
import re

from support import ROOT

LAYERS = ["base", "simd", "signal", "detect", "code", "burst", "receive", "simulate", "blocks",
          "usrp", "tests"]


def test_includes_run_from_later_layers_to_earlier_ones():
    for path in (ROOT / "lib").rglob("*.[ch]*"):
        layer = LAYERS.index(path.relative_to(ROOT / "lib").parts[0])
        for folder in re.findall(r'#include "(\w+)/', path.read_text()):
            assert LAYERS.index(folder) <= layer, path
        if layer < LAYERS.index("blocks"):
            assert not re.search("#include <(gnuradio|pmt|uhd)/", path.read_text()), path
