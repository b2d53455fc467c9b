# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim tx, channel and rx."""
import json
import os
import pathlib
import resource
import shutil
import signal
import struct
import tarfile
import zlib

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._files import sigmf
from gnuradio.stim._files.output import Output
from gnuradio.stim._signals import stops_handled_by
from scipy.io import wavfile
from support import ROOT, command, gaussian, gr_stim, json_lines, on_air, payloads

FMT = stim.PacketFormat()
DATA = payloads(1, 2500)[0]
OUT = pathlib.Path("out")
GIGABYTE = {resource.RLIMIT_AS: 10 ** 9}


def piece(offset, count, data=DATA, size=None):
    """A packet of the file transfer, as docs/air-format.md gives it."""
    header = struct.pack(">3sBIQQ", b"STF", 1, zlib.crc32(data), size or len(data), offset)
    return header + data[offset:offset + count]


PIECES = [piece(offset, 500) for offset in range(0, 2500, 500)]
SAMPLES = on_air(FMT, PIECES, 2, 35, gap=100, delay=0.4, cfo=0.01)
SAMPLES *= 0.9 / abs(SAMPLES).max()


def stored(samples, datatype):
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32).astype(float)
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    if kind != "f":
        parts = np.round((parts + (kind == "u")) * 2.0 ** (bits - 1))
    return parts.astype(f"{'>' if datatype.endswith('_be') else '<'}{kind}{bits // 8}").tobytes()


def write_sigmf(samples=SAMPLES, datatype="cf32_le", encoding="utf-8", captures=(), **fields):
    meta = {"global": {"core:datatype": datatype, "core:version": "1.0.0", "core:author": "é",
                       "core:num_channels": samples.shape[1],
                       **{key.replace("__", ":"): value for key, value in fields.items()}},
            "captures": list(captures), "annotations": []}
    pathlib.Path("r.sigmf-meta").write_text(json.dumps(meta, ensure_ascii=False), encoding)
    pathlib.Path("r.sigmf-data").write_bytes(stored(samples, datatype))


def arrives(*words, **settings):
    gr_stim("rx", *words, "--out", OUT, **settings)
    return OUT.read_bytes() == DATA


@pytest.mark.parametrize("data, flags", [
    (DATA, []), (b"", []),
    (DATA, "--n-tx 4 --n-slots 16 --n-used 14 --modulation 16-QAM --sps 3 --pulse rrc "
           "--fec conv".split())], ids=["default", "empty", "other"])
def test_a_file_crosses_the_air_and_rx_needs_no_flags(data, flags):
    pathlib.Path("a file.é").write_bytes(data)
    sent = json_lines(gr_stim("tx", "a file.é", "--out", "sent", "--json", *flags))
    gr_stim("channel", "sent", "--out", "heard.sigmf", "--n-rx", 4, "--snr", 25, "--cfo", "-2%",
            "--delay", 9.5, "--clock-ppm", 30, "--dc", 0.1)
    got = json_lines(gr_stim("rx", "heard.sigmf", "--out", OUT, "--json"))
    assert OUT.read_bytes() == data
    assert [p["file_offset"] for p in got] == [p["file_offset"] for p in sent]
    assert all(p["cfo"] == pytest.approx(-0.02, abs=1e-3) for p in got)


def test_the_annotations_are_the_bursts():
    gr_stim("tx", "-", "--out", "r", "--packet-size", 524, "--rate", "2M", input=DATA)
    meta = json.loads(pathlib.Path("r.sigmf-meta").read_text())
    samples = np.fromfile("r.sigmf-data", "<c8").reshape(-1, meta["global"]["core:num_channels"])
    assert meta["global"]["core:datatype"] == "cf32_le"
    assert meta["global"]["core:sample_rate"] == 2e6
    assert len(meta["annotations"]) == len(PIECES)
    for note, payload in zip(meta["annotations"], PIECES):
        burst = samples[note["core:sample_start"]:][:note["core:sample_count"]]
        assert (burst == stim.Transmitter(FMT).streams(payload)).all()


@pytest.mark.parametrize("name", ["v1_plain", "v1_coded"])
def test_recordings_of_version_1_still_decode(name):
    gr_stim("rx", ROOT / "python/tests/data" / name, "--out", OUT)
    assert OUT.read_bytes() == b"Space-Time Index Modulation, air format 1.\n" * 6


@pytest.mark.parametrize("datatype", ["ci8", "cu8"] + [
    kind + order for kind in ("cf32", "cf64", "ci16", "cu16", "ci32", "cu32")
    for order in ("_le", "_be")])
def test_every_sigmf_type(datatype):
    write_sigmf(datatype=datatype)
    assert arrives("r.sigmf-meta")


@pytest.mark.parametrize("name", ["r", "r.sigmf-data", "a.sigmf", "a"])
def test_every_name_of_a_recording(name):
    write_sigmf()
    with tarfile.open("a.sigmf", "w") as archive:
        for extension in ("data", "meta"):
            archive.add(f"r.sigmf-{extension}", f"folder/b.sigmf-{extension}")
    assert arrives(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_byte_order_mark_and_a_cut_off_sample_change_nothing(encoding):
    write_sigmf(encoding=encoding)
    os.truncate("r.sigmf-data", SAMPLES.nbytes - 5)
    assert arrives("r")


def test_a_dataset_with_header_bytes():
    write_sigmf(core__dataset="raw.bin", core__trailing_bytes=3, captures=[
        {"core:sample_start": start, "core:header_bytes": 5} for start in (0, 3000)])
    pathlib.Path("raw.bin").write_bytes(
        b"head:" + SAMPLES[:3000].tobytes() + b"head:" + SAMPLES[3000:].tobytes() + b"end")
    assert arrives("r.sigmf-meta")


@pytest.mark.parametrize("extension, datatype, flags", [
    ("cf32", "cf32", []), ("cfile", "cf32", []), ("cs16", "ci16", []), ("CS8", "ci8", []),
    ("cu8", "cu8", []), ("dat", "ci16", ["--datatype", "cs16"])])
def test_raw_files_one_for_each_antenna(extension, datatype, flags):
    names = [f"{rx}.{extension}" for rx in range(2)]
    for name, column in zip(names, SAMPLES.T):
        pathlib.Path(name).write_bytes(stored(column, datatype))
    assert arrives(*names, *flags)


@pytest.mark.parametrize("datatype, dtype", [("ci16", "i2"), ("cf32", "f4"), ("cu8", "u1")])
def test_stereo_wav(datatype, dtype):
    wavfile.write("r.wav", 48000,
                  np.frombuffer(stored(SAMPLES[:, 0], datatype), dtype).reshape(-1, 2))
    assert arrives("r.wav")


def test_standard_input_to_standard_output():
    done = gr_stim("rx", "-", "--n-rx", 2, "--out", "-", input=SAMPLES.tobytes(), text=False)
    assert done.stdout == DATA


def test_missing_packets_leave_gaps_that_are_listed():
    write_sigmf(on_air(FMT, [PIECES[3], b"not of this file", PIECES[0], PIECES[3]]))
    done = gr_stim("rx", "r", "--out", OUT, status=1)
    assert OUT.read_bytes() == DATA[:500] + bytes(1000) + DATA[1500:2000] + bytes(500)
    assert "missing bytes 500-1499\ngr_stim: missing bytes 2000-2499" in done.stderr
    OUT.write_bytes(b"older")
    gr_stim("rx", "r", "--out", OUT, status=1)
    assert OUT.read_bytes() == b"older" and os.path.getsize("out.partial") == 2500


def clipped():
    fmt = stim.PacketFormat()
    return np.clip(on_air(fmt, PIECES, 1, 20).view(np.float32) * 300, -1, 1).view(np.complex64)


@pytest.mark.parametrize("make, cause", [
    (lambda: gaussian(np.random.default_rng(1), 50000, 2), "no signal"),
    (lambda: np.zeros((0, 2)), "no signal"),
    (lambda: np.sign(np.random.default_rng(1).normal(size=(50000, 2))) * (1 + 1j), "no signal"),
    (lambda: SAMPLES.reshape(-1, 1), "--n-rx 2"),
    (lambda: 1j * SAMPLES.conj(), "I and Q are swapped"),
    (lambda: on_air(stim.PacketFormat(fec="conv"), PIECES), "another format. Try --fec conv"),
    (lambda: on_air(stim.PacketFormat(sps=8), PIECES), "try --sps 8"),
    (clipped, "clipping")],
    ids=["noise", "empty", "idle", "interleaved", "swapped", "fec", "sps", "clipped"])
def test_when_nothing_decodes_the_cause_is_named(make, cause):
    write_sigmf(make())
    OUT.write_bytes(b"older")
    assert cause in gr_stim("rx", "r", "--out", OUT, status=1).stderr
    assert OUT.read_bytes() == b"older"


def test_swapped_samples_can_be_put_right():
    write_sigmf(1j * SAMPLES.conj())
    assert arrives("r", "--swap-iq")


@pytest.mark.parametrize("fields, message", [
    ({"core__num_channels": 10 ** 9}, "core:num_channels is 1000000000"),
    ({"core__datatype": "rf32_le"}, "must be a complex type"),
    ({"core__dataset": "../elsewhere"}, "with no folder"),
    ({"stim__format": {"n_slots": 10 ** 9}}, "n_slots is 1000000000"),
    ({"stim__format": {"air_version": 2}}, "upgrade gr-stim")])
def test_metadata_past_a_limit_is_refused(fields, message):
    write_sigmf(**fields)
    assert message in gr_stim("rx", "r", "--out", OUT, status=1, limits=GIGABYTE).stderr


def test_a_size_from_the_air_makes_no_huge_file():
    write_sigmf(on_air(FMT, [piece(0, 100, size=1 << 60)]))
    assert str(1 << 60) in gr_stim("rx", "r", "--out", OUT, status=1, limits=GIGABYTE).stderr
    assert not OUT.exists()


@pytest.mark.parametrize("words, message", [
    ("rx nowhere --out out", "nowhere: No such file"),
    ("rx r --out nowhere/out", "nowhere/out: No such file"),
    ("rx r --out .", "is a folder"),
    ("rx r --out out --n-rx 3", "has 2 antennas"),
    ("rx r --out r.sigmf-data", "is an input too"),
    ("channel r --out r", "is an input too"),
    ("tx r.sigmf-meta --out r", "is an input too"),
    ("rx r", "usage: gr_stim rx [RECORDING ...] --out FILE [options]\n"),
    ("", "COMMAND --help"),
    ("rx --out out", "either a RECORDING or --usrp"),
    ("tx r.sigmf-meta --out s --n-used 9", "n_used is 9; it must be 1 to 8"),
    ("tx r.sigmf-meta --out s --n-slots 4", "too few for 7 used slots; give --n-used"),
    ("channel r --out s --cfo 1Hz", "is in hertz; divide it by the symbol rate"),
    ("tx r.sigmf-meta --out s --packet-size 5k", "must be 25 to 4096"),
    ("tx r.sigmf-data --out s --n-slots 1024 --n-used 1 --sps 1024", "the limit is"),
    ("tx r.sigmf-meta --usrp serial=1 --freq 1G --rate 1M", "must include a type"),
    ("channel r --out s --channels r.sigmf-meta", "not a whole .npy file"),
    ("channel r --out s --doppler 1", "doppler is 1")])
def test_bad_calls(words, message):
    write_sigmf()
    assert message in gr_stim(*words.split(), status=2, limits=GIGABYTE).stderr
    assert sorted(os.listdir()) == ["r.sigmf-data", "r.sigmf-meta"]


@pytest.mark.parametrize("words", ["rx r --out s.sigmf-data", "tx r.sigmf-meta --out s",
                                   "channel r --out s"])
def test_a_full_disk_leaves_the_old_file(words):
    write_sigmf()
    old = pathlib.Path("s.sigmf-data")
    old.write_bytes(b"older")
    done = gr_stim(*words.split(), status=1, limits={resource.RLIMIT_FSIZE: 2000})
    assert "s.sigmf-data: File too large" in done.stderr
    assert old.read_bytes() == b"older" and len(os.listdir()) == 3


def test_ctrl_c_cannot_part_a_recording_from_its_metadata(monkeypatch):
    commit = Output.commit
    monkeypatch.setattr(Output, "commit",
                        lambda self: (commit(self), signal.raise_signal(signal.SIGINT)))
    # A shell's background job ignores Ctrl-C.
    with stops_handled_by(signal.default_int_handler), pytest.raises(KeyboardInterrupt), \
            sigmf.Writer("r", FMT, 2, None, "") as writer:
        writer.write(SAMPLES)
        writer.commit()
    assert arrives("r")


def test_archives_that_are_cut_off_piped_or_named_like_a_pair():
    write_sigmf()
    gr_stim("channel", "r", "--out", "a.sigmf", "--snr", 40)
    with tarfile.open("a.sigmf") as archive:
        last = archive.getmembers()[-1]
    os.truncate("a.sigmf", last.offset_data + last.size - 3)
    assert gr_stim("rx", "a", "--out", OUT) and OUT.read_bytes() == DATA
    with open("a.sigmf", "rb") as piped:
        assert "is an archive" in gr_stim("rx", "-", "--out", OUT, stdin=piped, status=2).stderr
    os.rename("a.sigmf", "r.sigmf")
    assert "name one of them" in gr_stim("rx", "r", "--out", OUT, status=2).stderr


def test_a_pair_in_capitals_whose_indices_have_an_offset():
    write_sigmf(core__offset=500)
    meta = json.loads(pathlib.Path("r.sigmf-meta").read_text())
    meta["captures"] = [{"core:sample_start": 500, "core:header_bytes": 5}]
    pathlib.Path("U.SIGMF-META").write_text(json.dumps(meta))
    pathlib.Path("U.SIGMF-DATA").write_bytes(b"12345" + pathlib.Path("r.sigmf-data").read_bytes())
    assert arrives("U.SIGMF-DATA")


def test_standard_streams_that_are_part_read_or_closed():
    pathlib.Path("in").write_bytes(b"skipped" + DATA)
    with open("in", "rb", buffering=0) as stream:
        stream.read(7)
        gr_stim("tx", "-", "--out", "r", stdin=stream)
    command("sh", "-c", "gr_stim rx r --out out <&- >&- 2>&-")
    assert OUT.read_bytes() == DATA


def test_a_full_device_is_named():
    write_sigmf()
    assert "/dev/full: No space left" in gr_stim("rx", "r", "--out", "/dev/full", status=1).stderr


def test_memory_does_not_grow_with_the_recording():
    """The recording is larger than the most memory that any of the commands may hold."""
    pathlib.Path("in").write_bytes(payloads(1, 1_000_000)[0])
    peak = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
    for words in ("tx in --out r", "rx r --out out"):
        done = command("python3", "-c", peak, shutil.which("gr_stim"), *words.split())
        assert int(done.stdout.split()[-1]) * 1024 < 2e8 < os.path.getsize("r.sigmf-data")
    assert OUT.read_bytes() == pathlib.Path("in").read_bytes()
    os.unlink("r.sigmf-data")
