# SPDX-License-Identifier: GPL-3.0-or-later
"""A mutation fuzzer for the parsers that are in Python.

    fuzz.py {recording,channels,transfer,results} ROUNDS [SEED]

It works in the current folder, where the input that failed stays. The tests run it briefly.
"""
import gzip
import io
import json
import pathlib
import random
import re
import struct
import sys
import tarfile
import wave
import zipfile
import zlib

import numpy as np
import pmt
import scipy.io
from gnuradio import stim
from gnuradio.stim._files import transfer
from gnuradio.stim._files.channels import ChannelFile
from gnuradio.stim._files.errors import DamagedError
from gnuradio.stim._files.output import Output
from gnuradio.stim._files.recording import Recording
from gnuradio.stim._files.timeline import Timeline
from gnuradio.stim._lab import curves, results

WORDS = [b"0", b"-1", b"1e999", b"NaN", b"9" * 25, b"9" * 5000, b"1.5", b"null", b"true", b"[]",
         b"{}", b'""', b'"\\u0000"', b'"\\ud800"', b'"../x"', b"[" * 3000, b"[[1, 0], [2]]"]
RAW = [b"\0" * 4, b"\xff" * 4, b"\xff" * 8, b"\x7f\xff\xff\xff", b"\xef\xbb\xbf", b"\xff\xfe"]
TOKEN = re.compile(rb'"[^"]*"|[-0-9.e]+')


def mutate(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 3)):
        at, way, raw = dice.randint(0, len(data)), dice.randrange(8), dice.choice(RAW)
        tokens = [match.span() for match in TOKEN.finditer(bytes(data))]
        if way < 3 and tokens:
            data[slice(*dice.choice(tokens))] = dice.choice(WORDS)
        elif way < 5:
            data[at:at + len(raw)] = raw
        elif way == 5:
            data[at:at + 1] = dice.randbytes(1)
        elif way == 6:
            del data[at:at + dice.choice([1, 8, len(data)])]
        else:
            data[at:at] = data[dice.randint(0, at):at]
    return bytes(data)


def _saved(save, *arguments, **settings):
    stream = io.BytesIO()
    save(stream, *arguments, **settings)
    return stream.getvalue()


def _meta_sink_header():
    whole = pmt.from_uint64
    fields = {"version": 0, "rx_rate": 1e6, "rx_time": pmt.make_tuple(whole(0), pmt.from_double(0)),
              "size": 8, "type": 5, "cplx": True, "strt": whole(171), "bytes": whole(32)}
    fixed = pmt.make_dict()
    for key, value in fields.items():
        fixed = pmt.dict_add(fixed, pmt.intern(key),
                             pmt.to_pmt(value) if isinstance(value, (int, float)) else value)
    return pmt.serialize_str(fixed) + pmt.serialize_str(pmt.to_pmt({"rx_freq": 1e9}))


def _recordings():
    meta = json.dumps({
        "global": {"core:datatype": "ci16_le", "core:num_channels": 2, "core:sample_rate": 1e6,
                   "core:trailing_bytes": 2, "core:dataset": "r.sigmf-data",
                   "stim:format": {"air_version": 1, "n_tx": 2, "modulation": "qam4", "sps": 4}},
        "captures": [{"core:sample_start": 2, "core:header_bytes": 4}],
        "annotations": [{"core:sample_start": 0}]}).encode()
    packed, sound = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in (("r.sigmf-meta", meta), ("r.sigmf-data", bytes(64))):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    with wave.open(sound, "wb") as writer:
        writer.setparams((2, 3, 48000, 0, "NONE", ""))
        writer.writeframes(bytes(24))
    tar = packed.getvalue()[:2560]
    collection = json.dumps({"collection": {"core:streams": [{"name": "s"}, ["s", "0"]]}}).encode()
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        for name, content in (("s.sigmf-meta", meta), ("r.sigmf-data", bytes(64)),
                              ("c.sigmf-collection", collection)):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    sdriq = struct.pack("<IQQII", 10 ** 6, 10 ** 9, 0, 24, 0)
    return [("r.sigmf-meta", meta)] * 3 + [
        ("r.wav", sound.getvalue()), ("r.sigmf", tar), ("r.sigmf.gz", gzip.compress(tar, mtime=0)),
        ("r.sigmf.zip", zipped.getvalue()), ("r.sigmf-collection", collection),
        ("r.dat", (_meta_sink_header() + bytes(32)) * 2), ("d.hdr", _meta_sink_header()),
        ("r.sdriq", sdriq + struct.pack("<I", zlib.crc32(sdriq)) + bytes(32)),
        ("r.npy", _saved(np.save, np.ones((2, 5), "c8"))),
        ("r.cu8.gz", gzip.compress(bytes(range(99)), mtime=0))]


def recording(dice, seeds=_recordings()):
    name, data = dice.choice(seeds)
    for other, content in (("r.sigmf-data", bytes(64)), ("d", bytes(64)),
                           ("s.sigmf-meta", seeds[0][1])):
        pathlib.Path(other).write_bytes(content)
    pathlib.Path(name).write_bytes(mutate(data, dice))
    try:
        with Recording([name]) as opened:
            timeline = Timeline(opened.first, 0.4, 3, 50, 1000)
            json.dumps([timeline.captures(None), list(timeline.annotations())])
            return sum(chunk.size for chunk in opened.chunks()) < 10000
    except (DamagedError, FileNotFoundError):
        return None
    except ValueError as error:  # only our own refusals, which name the file or the recording
        if not str(error).startswith((name, "the recording")):
            raise
        return None


def _channel_files():
    arrays = {"H": np.ones((2, 1, 2, 2), "c8"), "rate": 2e7}
    # MATLAB's header holds the time, which would make the rounds differ from run to run.
    return [_saved(np.save, arrays["H"]), _saved(np.savez, **arrays),
            _saved(np.savez_compressed, **arrays)] + [
        b"MATLAB 5.0".ljust(116) + _saved(scipy.io.savemat, arrays, do_compression=packed)[116:]
        for packed in (False, True)]


def channel_file(dice, seeds=_channel_files()):
    pathlib.Path("channels").write_bytes(mutate(dice.choice(seeds), dice))
    try:
        file = ChannelFile("channels")
        return file.taps.ndim == 4 and 0 < file.taps.size < 1000 and bool(file.reading())
    except ValueError as error:
        if not str(error).startswith("channels"):
            raise
        return None


def pieces(dice):
    data = dice.randbytes(dice.randint(0, 200))
    sent = list(transfer.Sender(io.BytesIO(data), dice.randint(25, 90)).payloads())
    out = pathlib.Path("out")
    out.unlink(missing_ok=True)
    with Output("out") as output:
        assembler, covered = transfer.Assembler(output, 1000), set()
        for payload in dice.choices(sent, k=3 * len(sent)):
            payload = mutate(payload, dice) if dice.random() < 0.2 else payload
            if assembler.add(payload):
                (offset,) = struct.unpack_from(">Q", payload, 16)
                covered.update(range(offset, offset + len(payload) - 24))
        if assembler.size is None:
            return None
        missing = {byte for gap in assembler.missing() for byte in range(*gap)}
        whole = assembler.commit()
    return (out.stat().st_size <= 1000 and missing == set(range(assembler.size)) - covered
            and (not whole or out.read_bytes() in (data, b"")))


def result_file(dice, points=stim.ber(stim.Scheme(), 2, "mmse", [0, 60], max_frames=16)):
    path = pathlib.Path(dice.choices(["r.csv", "r.jsonl", "r.mat"], [100, 100, 1])[0])
    results.save(points, str(path))
    path.write_bytes(mutate(path.read_bytes(), dice))
    try:
        loaded = results.load(str(path))
        curves.labelled([point for point in loaded if point.get("snr_db") is not None], "snr_db")
        return all(0 <= (point.get("ber") or 0) <= 1 for point in loaded)
    except DamagedError:
        return None


TARGETS = {"recording": recording, "channels": channel_file, "transfer": pieces,
           "results": result_file}


def fuzz(target, rounds, seed=0):
    """How many inputs were accepted. A target gives None for one that it refused cleanly."""
    accepted = 0
    for number in range(rounds):
        verdict = TARGETS[target](random.Random(f"{seed} {number}"))
        assert verdict is not False, f"round {number}"
        accepted += verdict is True
    return accepted


if __name__ == "__main__":
    print(fuzz(sys.argv[1], *map(int, sys.argv[2:])), "inputs were accepted, and the rest refused")
