# SPDX-License-Identifier: GPL-3.0-or-later
"""No output of any command replaces an input or another output."""
import argparse
import json
import os
import pathlib
import re

import numpy as np
import pytest
from gnuradio.stim._cli import paths
from gnuradio.stim._cli.main import _parser
from gnuradio.stim._files import ledger
from gnuradio.stim._files.output import Output, write_whole
from in_process import call
from support import command

BER = "ber --snr 6 --max-frames 16 "


def contents():
    return {path: path.read_bytes() for path in pathlib.Path().rglob("*") if path.is_file()}


@pytest.fixture
def files():
    np.save("H.npy", np.ones((3, 2, 2, 2), complex))
    pathlib.Path("in").write_text("hello")
    call("tx in --out r")
    meta = json.loads(pathlib.Path("r.sigmf-meta").read_text())
    meta["global"]["core:dataset"] = "raw.bin"
    pathlib.Path("other.sigmf-meta").write_text(json.dumps(meta))
    pathlib.Path("raw.bin").write_bytes(pathlib.Path("r.sigmf-data").read_bytes())
    pathlib.Path("points.svg").write_text("")
    os.link("H.npy", "hard.csv")
    os.symlink(".", "here")
    for name, target in [("soft.png", "H.npy"), ("taps.sigmf-data", "H.npy"),
                         ("dangling.csv", "new.csv"), ("twin.sigmf-data", "twin.sigmf-meta")]:
        os.symlink(target, name)
    return contents()


@pytest.mark.parametrize("words", [
    BER + "--channels H.npy --out H.npy", BER + "--channels H.npy --out hard.csv",
    BER + "--channels H.npy --plot soft.png", BER + "--channels H.npy --checkpoint here/H.npy",
    "plot points.svg --out ./points.svg", "channel r --channels H.npy --out taps",
    "channel r.sigmf-data --out here/r.sigmf-meta", "rx other --out raw.bin",
    "rx r.sigmf-data --out r.sigmf-meta", "tx r.sigmf-data --out r"])
def test_an_input_is_never_replaced(files, words):
    assert "is an input too" in call(words, status=2).err
    assert contents() == files


@pytest.mark.parametrize("words", [
    BER + "--out a.csv --out a.csv", BER + "--out a.svg --plot here/a.svg",
    BER + "--out a.jsonl --checkpoint a.jsonl", BER + "--out new.csv --out dangling.csv",
    "tx in --out twin", "rx --usrp type=stim_virtual --record a --out a.sigmf-data"])
def test_one_output_never_replaces_another(files, words):
    assert "is another output too" in call(words, status=2).err
    assert contents() == files


@pytest.mark.parametrize("words", ["rx r --out r", "channel r --out r.sigmf",
                                   BER + "--out /dev/null --out /dev/null"])
def test_names_that_only_look_alike_are_allowed(files, words):
    call(words)
    assert files.items() <= contents().items()


@pytest.mark.parametrize("line", ["rx - --n-rx 2 --out raw.bin < raw.bin",
                                  "rx r --json --out in >> in"])
def test_files_that_the_shell_opened_count_too(files, line):
    assert "(standard" in command("sh", "-c", "gr_stim " + line, status=2).stderr
    assert contents() == files


def test_an_output_that_no_flag_names_is_checked_as_it_is_written(files):
    with ledger.kept():
        ledger.reads("H.npy")
        write_whole("new.csv", b"first")
        write_whole("new.csv", b"again")
        for name in ("hard.csv", "dangling.csv"):
            with pytest.raises(ValueError, match=name):
                write_whole(name, b"lost")
        ledger.will_write("in.partial")
        with Output("in") as output:
            output.spare_existing()
            assert output.path == "in.partial2"
    assert pathlib.Path("new.csv").read_bytes() == b"again"


def test_every_flag_that_names_a_file_says_what_it_does_with_it():
    (commands,) = [action for action in _parser()._actions
                   if isinstance(action, argparse._SubParsersAction)]
    kinds = (paths.InputFile, paths.OutputFile, paths.OutputRecording)
    assert not [f"{name} {action.option_strings or action.dest} needs a type from _cli/paths.py"
                for name, parser in commands.choices.items() for action in parser._actions
                if re.match(r"FILE|RECORDING|RESULTS|DIR|PATH", str(action.metavar))
                and action.type not in kinds]
