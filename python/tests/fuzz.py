# SPDX-License-Identifier: GPL-3.0-or-later
"""A mutation fuzzer for the parsers that are in Python.

    fuzz.py {recording,transfer,results} ROUNDS [SEED]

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

from gnuradio import stim
from gnuradio.stim._files import transfer
from gnuradio.stim._files.errors import DamagedError
from gnuradio.stim._files.output import Output
from gnuradio.stim._files.recording import Recording
from gnuradio.stim._lab import results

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
    return [("r.sigmf-meta", meta)] * 3 + [("r.wav", sound.getvalue()), ("r.sigmf", tar),
                                           ("r.sigmf.gz", gzip.compress(tar, mtime=0))]


def recording(dice, seeds=_recordings()):
    name, data = dice.choice(seeds)
    pathlib.Path("r.sigmf-data").write_bytes(bytes(64))
    pathlib.Path(name).write_bytes(mutate(data, dice))
    try:
        with Recording([name]) as opened:
            return sum(chunk.size for chunk in opened.chunks()) < 10000
    except (DamagedError, FileNotFoundError):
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
    path = pathlib.Path(dice.choice(["r.csv", "r.jsonl"]))
    results.save(points, str(path))
    path.write_bytes(mutate(path.read_bytes(), dice))
    try:
        return all(0 <= point["ber"] <= 1 for point in results.load(str(path)))
    except DamagedError:
        return None


TARGETS = {"recording": recording, "transfer": pieces, "results": result_file}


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
