# SPDX-License-Identifier: GPL-3.0-or-later
"""Each format of recording, written as the program that it comes from writes it."""
import bz2
import gzip
import json
import lzma
import os
import pathlib
import re
import struct
import tarfile
import zipfile
import zlib

import numpy as np
import pmt
import pytest
import scipy.io
from gnuradio import blocks, gr, stim
from gnuradio.stim._files import formats
from gnuradio.stim._files.recording import Recording
from in_process import call
from support import ROOT, gaussian, gr_stim, tag

X = gaussian(np.random.default_rng(1), 3000, 2) / 8
ONE = np.ascontiguousarray(X[:, :1])
DATA = bytes(range(256)) * 3


def read(*paths, **settings):
    with Recording(paths, **settings) as recording:
        return np.concatenate(list(recording.chunks())), recording


def integers(x, kind, full_scale):
    return np.round(x.view(np.float32) * full_scale).astype(kind)


def write_pair(name, x, **fields):
    x.tofile(f"{name}.sigmf-data")
    pathlib.Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": {
        "core:datatype": "cf32_le", "core:num_channels": x.shape[1], **fields}}))


def meta_sink(name, source, size, kind, detached=False, is_complex=True):
    graph = gr.top_block()
    sink = blocks.file_meta_sink(size, name, 1e6, 1, kind, is_complex, 700, pmt.make_dict(),
                                 detached)
    graph.connect(source, sink)
    graph.run()
    sink.close()


@pytest.mark.parametrize("detached, name", [(False, "r.dat"), (True, "r.dat"), (True, "r.dat.hdr")])
def test_file_meta_sink_with_a_radios_tags(detached, name):
    tags = [tag(0, "rx_rate", pmt.from_double(2.4e6)), tag(0, "rx_freq", pmt.from_double(915e6)),
            tag(1234, "rx_time", pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))),
            tag(2000, "note", pmt.intern("a longer header from here on"))]
    meta_sink("r.dat", blocks.vector_source_c(X.ravel().tolist(), vlen=2, tags=tags), 16,
              blocks.GR_FILE_FLOAT, detached)
    samples, recording = read(name)
    assert np.array_equal(samples, X)
    assert (recording.first.sample_rate, recording.first.frequency) == (2.4e6, 915e6)


def test_file_meta_sink_with_shorts_and_a_last_header_that_was_never_finished():
    shorts = integers(ONE, "i2", 32768).ravel()
    meta_sink("r", blocks.vector_source_s(shorts.tolist()), 2, blocks.GR_FILE_SHORT,
              is_complex=False)
    data = bytearray(pathlib.Path("r").read_bytes())
    at = data.rindex(b"bytes\x0b") + 6
    data[at:at + 8] = bytes(8)
    pathlib.Path("r").write_bytes(data)
    np.testing.assert_allclose(read("r")[0], ONE, atol=3e-5)


@pytest.mark.parametrize("bits, kind", [(16, "<i2"), (24, "<i4")])
def test_sdrangel(bits, kind):
    head = struct.pack("<IQQII", 2048000, 5_800_000_000, 0, bits, 0)
    pathlib.Path("r.sdriq").write_bytes(head + struct.pack("<I", zlib.crc32(head))
                                        + integers(ONE, kind, 2 ** (bits - 1)).tobytes())
    samples, recording = read("r.sdriq")
    np.testing.assert_allclose(samples, ONE, atol=3e-5)
    assert (recording.first.sample_rate, recording.first.frequency) == (2048000, 5.8e9)


@pytest.mark.parametrize("array, wanted", [
    (X[:, 0], ONE), (X.astype(">c16"), X), (np.asfortranarray(X), X), (X.T, X), (X.T.copy(), X),
    (ONE.view("f4"), ONE), (X.view("f4").reshape(-1, 2, 2), X), (ONE.T, ONE)])
def test_numpy_in_every_layout(array, wanted):
    np.save("r.npy", array)
    assert np.array_equal(read("r.npy")[0], wanted)


@pytest.mark.parametrize("ending, kind, full_scale", [
    ("sc32", "<i4", 2 ** 31), ("c32", "<i4", 2 ** 31), ("c16", "<i2", 2 ** 15),
    ("short", "<i2", 2 ** 15), ("sc16q11", "<i2", 2048), ("c8", "i1", 128),
    ("complex16s", "i1", 128), ("uc8", "u1", 128)])
def test_endings(ending, kind, full_scale):
    integers(ONE + (1 + 1j) * (kind == "u1"), kind, full_scale).tofile(f"r.{ending}")
    np.testing.assert_allclose(read(f"r.{ending}")[0], ONE, atol=max(1.5 / full_scale, 1e-7))


@pytest.mark.parametrize("name, rate, frequency", [
    ("gqrx_20250207_112408_915000000_2400000_fc.raw", 2.4e6, 915e6),
    ("g001_433.92M_250k.cf32", 250e3, 433.92e6), ("take_2_10Msps.cf32", 1e7, None),
    ("RTL-SDR-20250411_183354-433_92MHz-2_048MSps-2MHz.complex", 2.048e6, 433.92e6),
    ("stim_4sps.cf32", None, None), ("r_2,4Msps.cf32", None, None)])
def test_what_a_name_says(name, rate, frequency):
    ONE.tofile(name)
    samples, recording = read(name)
    assert np.array_equal(samples, ONE)
    assert (recording.first.sample_rate, recording.first.frequency) == (rate, frequency)


@pytest.mark.parametrize("ending, packer", [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_any_file_may_be_compressed(ending, packer):
    write_pair("r", X)
    np.save("r.npy", X)
    X.tofile("r.cf32")
    for name in ("r.sigmf-data", "r.npy", "r.cf32"):
        pathlib.Path(f"{name}.{ending}").write_bytes(
            packer.compress(pathlib.Path(name).read_bytes()))
        os.unlink(name)
        assert np.array_equal(read(f"{name}.{ending}", n_rx=2)[0], X)
    assert np.array_equal(read("r")[0], X)


def test_a_compressed_file_that_is_cut_short_gives_what_it_has(caplog):
    pathlib.Path("r.cf32.gz").write_bytes(gzip.compress(ONE.tobytes())[:-2000])
    samples = read("r.cf32.gz")[0]
    assert len(samples) > 2500 and np.array_equal(samples, ONE[:len(samples)])
    assert "cut short" in caplog.text


def pack(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) if name.endswith(".zip") \
            else tarfile.open(name, "w:gz" if name.endswith("gz") else "w") as archive:
        for member in members:
            (archive.write if name.endswith(".zip") else archive.add)(member, f"top/{member}")


@pytest.mark.parametrize("name", ["c.sigmf-collection", "c.sigmf", "c.sigmf.zip", "c.tar.gz"])
def test_a_collection_gives_the_order_of_the_antennas(name):
    write_pair("b", X[:, :1])
    write_pair("a", X[:, 1:])
    pathlib.Path("c.sigmf-collection").write_text(json.dumps(
        {"collection": {"core:streams": [{"name": "b", "hash": "0"}, ["a", "0"]]}}))
    if name != "c.sigmf-collection":
        pack(name, os.listdir())
    samples, recording = read(name)
    assert np.array_equal(samples, X) and "(b, a), which are read as ant" in recording.remarks[0]
    assert np.array_equal(read(name, members=["a"])[0], X[:, 1:])


@pytest.fixture
def sent():
    pathlib.Path("in").write_bytes(DATA)
    call("tx in --out sent --freq 915M --packet-size 300")
    return np.fromfile("sent.sigmf-data", np.complex64).reshape(-1, 2)


def test_takes_in_one_archive_are_announced_and_one_can_be_chosen(sent):
    call("channel sent --out first --snr 30")
    call("channel sent --out second --snr 30 --delay 777")
    pack("a.sigmf", [name for name in os.listdir() if name.startswith(("first", "second"))])
    assert "2 recordings (first, second)" in call("rx a --out out", status=None).err
    assert "that is the cause" in call("rx a --out out --n-used 6", status=1).err
    assert "--member" in call("rx a --out out --n-rx 2", status=2).err
    assert "exactly one" in call("rx a --out out --member third", status=2).err
    said = call("rx a --out out --member second --json")
    assert said.rows()[0]["offset"] == pytest.approx(64 + 777, abs=3) and "note" not in said.err


def test_channel_reads_a_file_meta_sink_as_it_reads_sigmf(sent):
    meta_sink("a.cfile", blocks.vector_source_c(sent.ravel().tolist(), vlen=2), 16,
              blocks.GR_FILE_FLOAT)
    call("channel a.cfile --out a")
    call("channel sent --out b")
    assert pathlib.Path("a.sigmf-data").read_bytes() == pathlib.Path("b.sigmf-data").read_bytes()


def test_a_compressed_pipe(sent):
    done = gr_stim("rx", "-", "--n-rx", 2, "--out", "-", input=gzip.compress(sent.tobytes()),
                   text=False)
    assert done.stdout == DATA


@pytest.mark.parametrize("name, write, named", [
    ("r.mat", lambda name: scipy.io.savemat(name, {"x": X}), "MATLAB"),
    ("r.npz", lambda name: np.savez(name, x=X), "unzip it"),
    ("r.csv", lambda name: np.savetxt(name, ONE.view("f4"), delimiter=","), "numpy.loadtxt"),
    ("r.cf32", lambda name: pathlib.Path(name).write_bytes(b"\x28\xb5\x2f\xfd" * 9), "unzstd"),
    ("r.zip", lambda name: (X.tofile("x.cf32"), pack(name, ["x.cf32"])), "top/x.cf32"),
    ("r.npy", lambda name: np.save(name, X.real[:, 0]), "must be complex64")])
def test_a_format_that_is_not_read_is_named_without_useless_advice(name, write, named):
    write(name)
    said = call(f"rx {name} --out out", status=None).err
    assert named in said and "--datatype" not in said and not os.path.exists("out")


def test_the_advice_for_text_gives_a_file_that_is_read():
    np.savetxt("r.csv", ONE.view("f4"), delimiter=",")
    advice = call("rx r.csv --out out", status=2).err.split("convert it with ")[1]
    exec(advice, {"numpy": np, "FILE": "r.csv"})
    assert np.array_equal(read("x.npy")[0], ONE)


def test_the_help_and_the_manual_have_every_row_of_the_table():
    manual = (ROOT / "docs/recordings.md").read_text()
    for kind in formats.FORMATS:
        assert re.search(rf"^\| {kind.name} \|.*\| {kind.states} \|$", manual, re.M | re.I), (
            f"docs/recordings.md needs the row | {kind.name} | ... | {kind.states} |")
        assert not [ending for ending in kind.endings if f"{ending}`" not in manual]
        assert kind.name in formats.summary()


def test_tx_writes_the_symbol_rate_and_the_band_of_each_burst():
    pathlib.Path("in").write_bytes(np.random.default_rng(1).bytes(900))
    call("tx in --out r --rate 2M --sps 8 --pulse rrc --freq 915M")
    meta = json.loads(pathlib.Path("r.sigmf-meta").read_text())
    assert meta["global"]["stim:symbol_rate"] == 250e3
    # 99% of a raised cosine of roll-off 0.35 lies within 0.583 symbol rates of the carrier.
    note = meta["annotations"][0]
    edges = [note[f"core:freq_{side}_edge"] - 915e6 for side in ("lower", "upper")]
    assert edges == pytest.approx([-0.583 * 250e3, 0.583 * 250e3], rel=0.02)
    page = (ROOT / "docs/stim.sigmf-ext.md").read_text()
    ours = [key for key in meta["global"] if key.startswith("stim:")]
    assert not [key for key in ours + list(meta["global"]["stim:format"]) if f"`{key}`" not in page]


def test_channel_keeps_the_metadata_and_moves_the_annotations(sent):
    meta = json.loads(pathlib.Path("sent.sigmf-meta").read_text())
    meta["global"].update({"core:hw": "a radio", "lab:room": 5, "core:sha512": "stale"})
    meta["global"]["core:extensions"].append({"name": "lab", "version": "1", "optional": True})
    meta["captures"][0]["core:datetime"] = "2025-01-01T00:00:00Z"
    pathlib.Path("sent.sigmf-meta").write_text(json.dumps(meta))
    call("channel sent --out heard --snr 30 --delay 500 --clock-ppm 50 --cfo 2%")
    heard = json.loads(pathlib.Path("heard.sigmf-meta").read_text())
    assert heard["captures"] == meta["captures"] and "core:sha512" not in heard["global"]
    for key in ("core:hw", "lab:room", "core:extensions", "core:sample_rate", "stim:symbol_rate"):
        assert heard["global"][key] == meta["global"][key]
    found = [row["offset"] for row in call("rx heard --out out --json").rows()]
    starts = [note["core:sample_start"] for note in heard["annotations"]]
    assert starts == pytest.approx(found, abs=2)
    assert (heard["annotations"][0]["core:freq_upper_edge"]
            == meta["annotations"][0]["core:freq_upper_edge"] + 5000)


@pytest.mark.parametrize("name", ["r.wav", "r.cf32", "r.mat", "r.sigmf.gz", "r.ci16"])
def test_an_ending_that_would_not_be_honoured_is_refused(sent, name):
    for words in ("tx in", "channel sent"):
        assert "written as SigMF" in call(f"{words} --out {name}", status=2).err


@pytest.mark.parametrize("words, flags", [
    ("rx sent --out out --gain 3 --duration 1", "--duration, --gain have"),
    ("rx sent --out out --datatype cs16", "--datatype has"),
    ("rx sent --out out --freq 2.4G", "--freq has"),
    ("tx in --out r --switch gpio --antenna RX2", "--antenna, --switch have")])
def test_a_flag_without_effect_is_remarked_on(sent, words, flags):
    assert f"{flags} no effect" in call(words).err
    assert "no effect" not in call("rx sent --out out --rate 1M --freq 915M").err


def test_an_interferer_may_have_any_format():
    np.save("r.npy", X)
    fmt, silence = stim.PacketFormat(), np.zeros((500, 2))
    assert np.array_equal(stim.Air(fmt, interferer="r.npy").push(silence),
                          stim.Air(fmt, interferer=X[:, 0]).push(silence))
