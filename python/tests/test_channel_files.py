# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of measured channels, written by NumPy and SciPy."""
import pathlib

import numpy as np
import pytest
import scipy.io
from gnuradio import stim
from gnuradio.stim._files.channels import ChannelFile
from in_process import call
from support import gaussian

H = gaussian(np.random.default_rng(1), 12, 2, 4, 2) * 10
BER = "ber --snr 2 --max-frames 200 --workers 1 --json --channels "
WRITERS = {"H.npz": np.savez, "packed.npz": np.savez_compressed,
           "H.mat": lambda name, **arrays: scipy.io.savemat(name, arrays),
           "packed.mat": lambda name, **arrays: scipy.io.savemat(name, arrays, do_compression=True)}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("taps", [H, H.astype(complex), np.asfortranarray(H), H.real.astype("i2")],
                         ids=["single", "double", "fortran", "integer"])
def test_the_taps_are_found_among_other_variables(name, taps):
    WRITERS[name](name, rate=2e7, taps=taps, note="a text")
    assert np.array_equal(ChannelFile(name).taps, taps)


def test_another_order_is_reported_and_the_flag_gives_the_same_errors():
    np.save("H.npy", H)
    scipy.io.savemat("turned.mat", {"H": H.transpose(2, 3, 1, 0)})
    plain = call(BER + "H.npy")
    assert "12 snapshots, 2 taps, 4 receive antennas, 2 transmit" in plain.err
    assert f"{10 * np.log10(2 * np.mean(abs(H) ** 2)):.1f} dB" in plain.err
    assert "warning" not in plain.err and "left out" not in plain.err
    misread = call(BER + "turned.mat").err
    assert "--channel-axes rx,tx,tap,snapshot" in misread
    assert "left out: transmit antennas after the first 2" in misread
    (turned,) = call(BER + "turned.mat --channel-axes [rx][tx][taps][snapshots]").rows()
    assert turned["bit_errors"] == plain.rows()[0]["bit_errors"] > 0


def test_python_reads_them_too_and_warns_of_a_doubtful_order(caplog):
    np.savez("H.npz", H=H.transpose(2, 3, 1, 0))
    stim.Air(stim.PacketFormat(), taps="H.npz")
    assert "12 transmit antennas are unlikely" in caplog.text


def test_axes_may_be_missing():
    scipy.io.savemat("flat.mat", {"H": H[:, 0], "one": H[0, 0]})
    assert np.array_equal(ChannelFile("flat.mat", "snapshot,rx,tx").taps, H[:, :1])
    assert np.array_equal(ChannelFile("flat.mat", "rx,tx,tap,snapshot", "one").taps, H[:1, :1])


def test_two_variables_of_one_file_are_two_channels():
    np.savez("two.npz", near=H, far=H[::-1] / 2)
    assert "--channel-variable" in call(BER + "two.npz", status=2).err
    near, far = (call(BER + f"two.npz --channel-variable {name}") for name in ("near", "far"))
    assert near.rows()[0]["channel"] != far.rows()[0]["channel"]
    assert "the variables near" in far.err


def test_channel_says_which_snapshot_it_takes():
    pathlib.Path("in").write_text("hello")
    np.savez("H.npz", H=H.transpose(2, 3, 1, 0))
    np.save("one.npy", H[2])
    call("tx in --out sent")
    said = call("channel sent --out a --seed 14 --channels H.npz --channel-axes rx,tx,tap,snapshot")
    assert "all snapshots but number 2" in said.err and "receive antennas after" in said.err
    call("channel sent --out b --seed 14 --channels one.npy")
    assert pathlib.Path("a.sigmf-data").read_bytes() == pathlib.Path("b.sigmf-data").read_bytes()


@pytest.mark.parametrize("words, message", [
    ("hdf5.mat", "'-v7'"), ("octave.mat", "Octave"), ("struct.mat", "outside any struct"),
    ("objects.npy", "holds object values"), ("H.npy --channel-axes rx,tx,tap", "names 3 axes"),
    ("H.npy --channel-axes snapshot,subcarrier,rx,tx", "inverse FFT"),
    ("H.npy --channel-axes rx,rx,tap,tx", "at most once"),
    ("H.npy --channel-variable H", "has no name"), ("cut.mat", "not a whole .mat file")])
def test_what_cannot_be_read_is_named(words, message):
    pathlib.Path("hdf5.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(600))
    pathlib.Path("octave.mat").write_text("# Created by Octave 7.3.0\n")
    scipy.io.savemat("struct.mat", {"data": {"H": H}})
    pathlib.Path("cut.mat").write_bytes(pathlib.Path("struct.mat").read_bytes()[:300])
    np.save("objects.npy", np.array([{}]))
    np.save("H.npy", H)
    assert message in call(BER + words, status=2).err
