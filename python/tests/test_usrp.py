# SPDX-License-Identifier: GPL-3.0-or-later
"""Through gr-uhd's own sink and source, on the virtual USRP."""
import json
import pathlib
import resource
import signal
import subprocess
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stim, uhd
from support import (PATIENCE, chain, gr_stim, json_lines, mailbox, payloads, pdus, run_to_end,
                     tag, tags_of, tap)

FAST = "type=stim_virtual,realtime=0"
FMT = stim.PacketFormat()
SENT = payloads(12, 300)


def open_sink(address, n_channels, rate=1e6):
    sink = uhd.usrp_sink(address, uhd.stream_args("fc32", channels=list(range(n_channels))),
                         "packet_len")
    sink.set_samp_rate(rate)
    return sink


def loop(address, fmt, mode, sent=SENT, rate=1e6, n_rx=2, tx_times=None, **wiring):
    """The PDUs that come back, up to the last one sent; and the counters of both ends. The list
    `tx_times` takes the time of each burst."""
    graph = gr.top_block()
    transmitter, receiver = stim.usrp_tx(fmt, mode, **wiring), stim.packet_rx(fmt, n_rx)
    sink = open_sink(address, transmitter.output_signature().max_streams(), rate)
    source = uhd.usrp_source(address, uhd.stream_args("fc32", channels=list(range(n_rx))))
    source.set_samp_rate(rate)
    chain(graph, transmitter, sink)
    chain(graph, source, receiver)
    graph.msg_connect(sink, "async_msgs", transmitter, "async_msgs")
    store, samples = mailbox(graph, receiver), tap(graph, transmitter)
    for payload in sent:
        transmitter.send(payload)
    graph.start()
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline and sent[-1] not in [got for _, got in pdus(store)[-1:]]:
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    if tx_times is not None:
        tx_times += [sum(value) for _, value in tags_of(samples, "tx_time")]
    return pdus(store), {**transmitter.counters(), **receiver.counters()}


@pytest.mark.parametrize("n_tx", [2, 4])
@pytest.mark.parametrize("mode", ["gpio", "control", "channels"])
def test_a_file_arrives_whole(mode, n_tx):
    address = f"{FAST},switch={mode},n_tx={n_tx},cfo=3000,delay=5.5,dc=0.1"
    got, counters = loop(address, stim.PacketFormat(stim.Scheme(n_tx)), mode)
    assert [payload for _, payload in got] == SENT
    assert (counters["late"], counters["underflows"], counters["bursts"]) == (0, 0, len(SENT))


def test_one_hot_active_low_pins_on_a_b210():
    got, _ = loop(f"{FAST},model=b210,n_tx=4,coding=one_hot,active_low=1,pins=7:2:3:5",
                  stim.PacketFormat(stim.Scheme(4)), "gpio", SENT[:3], rate=4000, n_rx=1,
                  coding="one_hot", active_low=True, pins=[7, 2, 3, 5])
    assert [payload for _, payload in got] == SENT[:3]


def test_rrc_with_a_channel_for_each_antenna():
    got, _ = loop(f"{FAST},pulse=rrc", stim.PacketFormat(pulse="rrc"), "channels")
    assert [payload for _, payload in got] == SENT


def test_packets_resume_after_an_overflow():
    sent, tx_times = payloads(40, 300), []
    got, counters = loop(f"{FAST},overflow_every=0.0437,overflow_length=0.002", FMT, "channels",
                         sent + [sent[-1]] * 3, tx_times=tx_times)
    indices = [sent.index(payload) for _, payload in got]
    assert counters["overflows"] >= 4 and 30 <= len(set(indices)) < 40
    assert max(np.diff(indices)) <= 3
    # The device's clock runs on through each gap.
    starts = [sum(meta["rx_time"]) - tx_times[index]
              for (meta, _), index in zip(got, indices) if index < 39]
    assert np.ptp(starts) < 1e-6
    # Bursts follow one another closely, unless the host stalls.
    assert min(np.diff(tx_times)) == pytest.approx((FMT.burst_samples(300) + 16) / 1e6, abs=1e-9)


def test_the_commands_are_timed_writes_at_each_change():
    graph = gr.top_block()
    transmitter = stim.usrp_tx(FMT, "gpio", pins=[3], rf_delay=2.5e-6, sample_rate=1e6)
    sink = tap(graph, transmitter)
    transmitter.send(SENT[0])
    transmitter.finish()
    run_to_end(graph)
    _, antennas = stim.Transmitter(FMT).burst(SENT[0])
    changes = np.flatnonzero(np.diff(antennas.astype(int), prepend=-1))
    ((_, start),) = tags_of(sink, "tx_time")
    *writes, last = [t.value for t in sink.tags() if str(t.key) == "tx_command"]
    assert tags_of(sink, "packet_len") == [(0, len(sink.data()))]
    assert pmt.is_null(pmt.dict_ref(last, pmt.intern("time"), pmt.PMT_T))
    assert len(writes) == len(changes)
    for write, sample in zip(writes, changes):
        when, gpio = (pmt.dict_ref(write, pmt.intern(key), pmt.PMT_F) for key in ("time", "gpio"))
        assert pmt.to_uint64(pmt.car(when)) + pmt.to_double(pmt.cdr(when)) == pytest.approx(
            sum(start) + sample / 1e6 + 2.5e-6, abs=1e-10)
        assert pmt.to_python(gpio) == {"bank": "FP0", "attr": "OUT", "mask": 8,
                                       "value": 8 * antennas[sample]}


@pytest.mark.parametrize("mode", ["gpio", "control"])
def test_a_wrong_delay_loses_packets_and_the_calibrated_one_mends_it(mode):
    flags = ["--usrp", f"{FAST},rf_delay=23e-6,delay=7.3,cfo=0", "--switch", mode,
             "--rate", "1M", "--json"]
    (wrong,) = json_lines(gr_stim("loop", *flags, "--packets", 10, status=1))
    (measured,) = json_lines(gr_stim("calibrate", *flags))
    (right,) = json_lines(gr_stim("loop", *flags, "--packets", 10, "--rf-delay",
                                  measured["rf_delay"]))
    assert measured["rf_delay"] == pytest.approx(23e-6, abs=3e-7)
    assert (wrong["per"], right["per"], right["ber"]) == (1, 0, 0)


@pytest.mark.parametrize("address, flags, message", [
    (",pins=5", [], "the switch does not move"), (",snr=-40", [], "did not come back")])
def test_calibration_names_a_broken_loop(address, flags, message):
    assert message in gr_stim("calibrate", "--usrp", FAST + address, *flags, status=1).stderr


def test_too_fast_for_the_queue_gets_a_warning():
    words = ["loop", "--usrp", f"{FAST},model=b210", "--packets", 1, "--n-rx", 1,
             "--switch", "gpio"]
    said = gr_stim(*words, "--rate", "1M").stderr
    assert "Use 1000 or fewer" in said and "'control' or 'channels'" in said
    assert "command queue" not in gr_stim(*words, "--rate", "4k").stderr


@pytest.mark.parametrize("address, message", [("model=b210", "--n-rx 1"), ("cfo=1e6", "cfo is")])
def test_what_would_hang_the_start_is_refused_before_it(address, message):
    assert message in gr_stim("loop", "--usrp", f"{FAST},{address}", "--switch", "gpio",
                              status=2).stderr


def test_a_flowgraph_ends_when_its_bursts_have_left_even_if_the_clock_is_set_back():
    graph, transmitter = gr.top_block(), stim.usrp_tx(FMT, "channels")
    sink = open_sink("type=stim_virtual,seed=2", 2)
    chain(graph, transmitter, sink)
    times = tap(graph, transmitter)
    for now in (1000.0, 0.0):
        sink.set_time_now(uhd.time_spec(now))
        transmitter.send(SENT[0])
        transmitter.finish()
        run_to_end(graph)
        start = sum(tags_of(times, "tx_time")[-1][1])
        assert now < start < sink.get_time_now().get_real_secs() < now + 500


def test_commands_for_a_distant_burst_do_not_time_the_sink_out():
    """In real time, and so slowly that the commands in the queue outlast a stall of the host."""
    got, _ = loop("type=stim_virtual,seed=3", FMT, "gpio", [b"distant"], rate=1000, lead=10.5)
    assert [payload for _, payload in got] == [b"distant"]


def test_a_late_burst_is_counted():
    graph = gr.top_block()
    driver = stim.usrp_switch_cc(FMT, "channels")
    sink = open_sink("type=stim_virtual,seed=1", 2)
    sink.set_time_now(uhd.time_spec(100.0))
    samples, antennas = stim.Transmitter(FMT).burst(b"x")
    transmitter = blocks.vector_source_c(samples.tolist(), tags=[
        tag(0, "packet_len", pmt.from_long(len(samples))), tag(0, "tx_time", pmt.to_pmt((1, 0.5))),
        tag(0, "antenna_switch", pmt.to_pmt(antennas[::4].copy()))])
    chain(graph, transmitter, driver, sink)
    graph.msg_connect(sink, "async_msgs", driver, "async_msgs")
    graph.start()
    deadline = time.monotonic() + PATIENCE
    while not driver.counters()["late"] and time.monotonic() < deadline:
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    assert driver.counters()["late"] == 1


@pytest.mark.parametrize("flags, message", [
    (f"--usrp {FAST} --bank GPIOA", "bank is 'GPIOA'; the X310 (virtual) has FP0"),
    (f"--usrp {FAST} --pins 1,2", "need 1 select lines"),
    (f"--usrp {FAST} --switch control --n-tx 8", "has only I and Q"),
    (f"--usrp {FAST} --switch gpio --pulse rrc", "wrong antenna"),
    (f"--usrp {FAST},play=nowhere", "play is 'nowhere'"),
    (f"--usrp {FAST},snt=3", "no device argument 'snt'")])
def test_bad_wiring_is_named(flags, message):
    assert message in gr_stim("tx", __file__, *flags.split(), status=2).stderr


def test_tx_sends_a_file_and_ends():
    done = gr_stim("tx", __file__, "--usrp", FAST, "--freq", "2.4G", "--rate", "1e6", "--switch",
                   "control", "--gain", 10, "--antenna", "TX/RX", "--clock-source", "external")
    assert "0 late, 0 underflows" in done.stdout


def test_rx_receives_a_file_and_records_what_it_heard():
    gr_stim("tx", __file__, "--out", "sent", "--fec", "conv")
    packets = json_lines(gr_stim("rx", "--usrp", "type=stim_virtual,play=sent.sigmf-data,cfo=2500",
                                 "--fec", "conv", "--out", "live", "--record", "heard", "--json"))
    gr_stim("rx", "heard", "--out", "replayed")
    wanted = pathlib.Path(__file__).read_bytes()
    assert pathlib.Path("live").read_bytes() == pathlib.Path("replayed").read_bytes() == wanted
    assert packets[0]["cfo"] == pytest.approx(0.01, abs=1e-4) and "rx_time" in packets[0]


@pytest.mark.parametrize("out, most, kept", [("/dev/full", -1, "r.sigmf-data"),
                                             ("out", 10 ** 6, "out")])
def test_if_one_output_of_rx_fails_the_other_is_kept(out, most, kept):
    gr_stim("tx", __file__, "--out", "sent")
    gr_stim("rx", "--usrp", "type=stim_virtual,play=sent.sigmf-data", "--out", out, "--record", "r",
            status=1, limits={resource.RLIMIT_FSIZE: most})
    assert any(pathlib.Path(kept).read_bytes())


@pytest.mark.parametrize("every, length", [(0.005, 0.001), (0.001, 0.01)])
def test_loop_ends_when_its_last_burst_falls_in_an_overflow(every, length):
    address = f"{FAST},overflow_every={every},overflow_length={length}"
    (result,) = json_lines(gr_stim("loop", "--usrp", address, "--packets", 5, "--json", status=1))
    assert result["packets"] == 5 and result["overflows"] > 0


def interrupt(words, ready, stream, number=signal.SIGINT):
    """Ctrl-C, once the command has printed a line that holds `ready`. The tests may be under
    nohup, so the command does not inherit what they do on a signal."""
    with subprocess.Popen(["env", "--default-signal", "gr_stim", *words], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        assert any(ready in line for line in getattr(process, stream))
        time.sleep(0.7)
        process.send_signal(number)
        said = "".join(process.communicate(timeout=PATIENCE))
    assert process.returncode == 1 and "Traceback" not in said
    return said


def test_ctrl_c_ends_tx():
    said = interrupt(["tx", __file__, "--usrp", "type=stim_virtual", "--switch", "channels",
                      "--repeat", "1e6", "--json"], "packet", "stdout")
    assert "packets went to the radio" in said


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_ctrl_c_ends_rx_and_keeps_the_recording(number):
    said = interrupt(["rx", "--usrp", "type=stim_virtual", "--rate", "100k", "--out", "out",
                      "--record", "r"], "listening", "stderr", number)
    meta = json.loads(pathlib.Path("r.sigmf-meta").read_text())
    samples = np.fromfile("r.sigmf-data", "<c8")
    assert f"{len(samples) // 2} samples on 2 antennas" in said and samples.any()
    assert meta["global"]["core:sample_rate"] == 1e5
