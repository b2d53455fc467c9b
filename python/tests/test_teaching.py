# SPDX-License-Identifier: GPL-3.0-or-later
"""The script that draws the figures of docs/stim.md."""
import pathlib
import runpy

import numpy as np
from support import ROOT


def test_the_figures_show_the_papers_matrix_and_get_its_bits_back():
    script = runpy.run_path(ROOT / "examples/one_frame.py")
    steps = script["run_link"]()
    assert np.allclose(steps.grid * 2 ** 0.5, [
        [0, 1 - 1j, 0, 0, -1 - 1j, 0, 1 - 1j, 0, 0],
        [-1 + 1j, 0, 1 + 1j, -1 - 1j, 0, 1 + 1j, 0, 0, -1 + 1j]])
    assert list(steps.llr > 0) == script["BITS"]
    script["main"](pathlib.Path("figures"))
    drawn = sorted(path.name for path in pathlib.Path("figures").iterdir())
    assert drawn == sorted(path.name for path in (ROOT / "docs/images").glob("stim_*.png"))
