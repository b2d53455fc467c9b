# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests share. The channel here is NumPy's, and owes nothing to libstimphy."""
import json
import os
import pathlib
import resource
import subprocess
import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, stim

ROOT = pathlib.Path(__file__).resolve().parents[2]
METHODS = tuple(name for name in stim.stim_python.DETECTORS if name != "auto")
PATIENCE = 120  # seconds after which something counts as hung


def gaussian(random, *shape):
    parts = random.standard_normal(shape + (2,), np.float32) * np.float32(0.5 ** 0.5)
    return parts.view(np.complex64)[..., 0]


def rayleigh(random, scheme, n_rx, *leading):
    amplitudes = np.exp(-np.arange(scheme.n_taps) / 2, dtype=np.float32)[:, None, None]
    return gaussian(random, *leading, scheme.n_taps, n_rx, scheme.n_tx) * amplitudes


def frames(scheme, n_rx, count, noise_var, seed=1):
    """Bits, y and h of the paper's link."""
    random = np.random.default_rng(seed)
    bits = random.integers(0, 2, (count, scheme.bits_per_frame), np.uint8)
    x, h = scheme.map(bits), rayleigh(random, scheme, n_rx, count)
    y = gaussian(random, count, scheme.n_slots, n_rx) * np.float32(noise_var ** 0.5)
    for tap in range(scheme.n_taps):
        y += np.einsum("fra,fta->ftr", h[:, tap], np.roll(x, tap, axis=1))
    return bits, y, h


def snr_of(scheme, noise_var):
    power = scheme.n_used / scheme.n_slots * np.exp(-np.arange(scheme.n_taps)).sum()
    return 10 * np.log10(power / noise_var)


def error_rate(sent, got):
    """The bit error rate and its standard error. Frames are independent, and bits are not."""
    shares = (sent != got).mean(axis=1)
    return shares.mean(), shares.std() / len(shares) ** 0.5


def payloads(count, size, seed=1):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for _ in range(count)]


def on_air(fmt, sent, n_rx=2, snr_db=25, seed=1, gap=0, **faults):
    """The samples that a receiver hears of these payloads, `gap` samples apart."""
    transmitter, air = stim.Transmitter(fmt), stim.Air(fmt, n_rx, snr_db, seed, **faults)
    pieces = [air.push(np.pad(transmitter.streams(payload), [(gap, 0), (0, 0)]))
              for payload in sent]
    return np.concatenate(pieces + [air.flush()])


def receive(fmt, samples, **settings):
    receiver = stim.Receiver(fmt, samples.shape[1], **settings)
    return receiver.push(samples) + receiver.flush()


def heard(fmt, samples, **settings):
    return [packet.payload for packet in receive(fmt, samples, **settings)]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink, key):
    return [(t.offset, np.asarray(pmt.to_python(t.value)).tolist())
            for t in sink.tags() if str(t.key) == key]


def chain(graph, *stages):
    """Connects every output of each block to the same input of the next."""
    for source, sink in zip(stages, stages[1:]):
        for port in range(max(1, source.output_signature().min_streams())):
            graph.connect((source, port), (sink, port))


def tap(graph, block, port=0, kind=blocks.vector_sink_c):
    sink = kind()
    graph.connect((block, port), sink)
    return sink


def feed(graph, samples, block, tags=()):
    for port, column in enumerate(samples.T):
        graph.connect(blocks.vector_source_c(column.tolist(), tags=list(tags)), (block, port))


def send_all(transmitter, sent):
    for payload in sent:
        transmitter.send(payload)
    transmitter.finish()


def mailbox(graph, block, port="out"):
    store = blocks.message_debug()
    graph.msg_connect(block, port, store, "store")
    return store


def pdus(store):
    """(metadata, payload) of each message."""
    messages = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(m)), bytes(pmt.u8vector_elements(pmt.cdr(m))))
            for m in messages]


def run_to_end(graph, *chunk):
    """Fails unless the flowgraph ends by itself."""
    graph.start(*chunk)
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    ended = not waiter.is_alive()
    graph.stop()
    assert ended


def command(*words, status=0, limits=None, env=None, text=True, patience=PATIENCE, **settings):
    """Runs a program, and checks its exit status."""
    def set_limits():
        for kind, most in limits.items():
            resource.setrlimit(kind, (most, most))

    done = subprocess.run(list(map(str, words)), capture_output=True, timeout=patience,
                          env={**os.environ, **(env or {})},
                          preexec_fn=set_limits if limits else None, **settings)
    done.stderr = done.stderr.decode(errors="replace")
    if text:
        done.stdout = done.stdout.decode()
    assert done.returncode == status, f"{words}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    return done


def gr_stim(*words, **settings):
    return command("gr_stim", *words, **settings)


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


# Runs a generated flowgraph until `until` holds. Its Qt event loop runs too, if it has one.
RUNNER = """
import importlib, sys, time
from PyQt5 import Qt
name, until = sys.argv[1:]
application = Qt.QApplication([])
graph = getattr(importlib.import_module(name), name)()
graph.start()
if hasattr(graph, "show"):
    graph.show()
began = time.monotonic()
while time.monotonic() < began + 0.5 or not eval(until, dict(vars(graph))):
    application.processEvents()
    time.sleep(0.02)
graph.stop()
graph.wait()
"""


def compile_and_run(path, until, name=None):
    """Returns all that was printed. grcc keeps a cache in the home folder."""
    env = {"HOME": str(pathlib.Path.cwd()), "XDG_RUNTIME_DIR": str(pathlib.Path.cwd())}
    command("grcc", "-o", ".", path, env=env)
    done = command("python3", "-c", RUNNER, name or pathlib.Path(path).stem, until, env=env)
    return done.stdout + done.stderr
