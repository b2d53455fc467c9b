# SPDX-License-Identifier: GPL-3.0-or-later
"""What a first day on a real radio would meet, and a driver that follows its flowgraph."""
import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, channels, filter, gr, stim, uhd
from gnuradio.stim._cli import main
from in_process import call
from radios import Loop, open_sink, started, virtual, wait_for
from support import ROOT, chain, payloads, run_to_end, tag, tags_of, tap

FMT = stim.PacketFormat()
SENT = payloads(4, 40)
B210, X310 = "model=b210,strict=1", "model=x310,strict=1"


def loop(address, flags="", status=0):
    return call(f"loop --usrp {address} --packets 3 --packet-size 40 --json {flags}", status)


def test_the_lo_offset_keeps_a_slow_signal_out_of_the_dc_notch():
    slow = "--rate 200k --sps 100 --switch control"
    (usual,), (without,) = (loop(virtual(X310, "snr=40"), slow + flags, None).rows()
                            for flags in ("", " --lo-offset 0"))
    assert usual["per"] == 0 and usual["snr_db"] > 35 and without["snr_db"] < 25


def test_the_lo_offset_is_left_out_where_the_master_clock_has_no_room():
    address = virtual(B210, "master_clock_rate=1e6")
    loop(address)
    assert "smaller --lo-offset" in loop(address, "--lo-offset 2M", 2).err


@pytest.mark.parametrize("arguments, flags, message", [
    (X310, "--tx-gain 60", "--tx-gain is 60; on this device it must be 0 to 31.5 dB"),
    (X310, "--tx-gain 0:10:40", "--tx-gain is 40"), (B210, "--rx-gain 80", "0 to 76 dB"),
    (B210 + ",reference=0", "--clock-source external", "does not lock"),
    (X310, "--switch control --tx-subdev 'A:0 B:AB'", "has A:0 B:0"),
    (X310, "--switch gpio --rate 40k", "use --rate 200k --sps 20"),
    (B210, "--switch gpio --rate 1M --n-rx 1", "use --rate 200k --sps 200"),
    (B210, "--switch control --n-tx 4", "only one select line"),
    (B210, "--n-tx 4", "channel 3 is needed, and the device has 2"),
    (B210, "--switch gpio --sps 200 --n-rx 1 --pins 9", "from 0 to 7"),
    (X310, "--bank FP0B --sps 20 --tx-subdev A:0 --rx-subdev A:0 --n-rx 1", "would not be timed")])
def test_what_cannot_work_is_refused(arguments, flags, message):
    assert message in loop(virtual(arguments), flags, 2).err


def test_the_advice_for_gpio_and_the_subdevice_spec_in_the_help_work(capfd):
    loop(virtual(B210), "--switch gpio --rate 200k --sps 200 --n-rx 1")
    with pytest.raises(SystemExit):
        main._parser().parse_args(["tx", "--help"])
    said = " ".join(capfd.readouterr().out.split())
    assert "command queue" not in said and "'A:0 B:0'" in said
    loop(virtual(X310), "--switch control --n-tx 4 --tx-subdev 'A:0 B:0'")


def test_the_drivers_warning_names_an_sps(capfd):
    Loop(virtual(X310), FMT, "gpio").carry(SENT[:1])
    assert "an sps of 100 at a sample rate of 1000000" in capfd.readouterr().out


def test_control_on_a_b210_keeps_both_channels_on_the_carrier(capfd):
    loop(virtual(B210), "--switch control")
    assert "untried" in capfd.readouterr().out
    link = Loop(virtual(B210, "switch=control"), FMT, "control")
    link.sink.set_center_freq(0, 1)
    assert "shares its LO" in link.refusal()


def test_a_flowgraph_is_refused_with_a_mistuned_lftx_or_no_reference():
    link = Loop(virtual(X310, "switch=control"), FMT, "control")
    link.sink.set_center_freq(1e6, 1)
    assert "tune it to 0" in link.refusal()
    link = Loop(virtual(B210, "reference=0"), FMT, "channels")
    link.sink.set_clock_source("external")
    assert "does not lock" in link.refusal()


@pytest.mark.parametrize("flags", ["--tx-subdev B:0 --rx-subdev B:0", "--bank FP0B",
                                   "--tx-channels 1"])
def test_gpio_works_on_the_second_radio(flags):
    loop(virtual(X310, "seed=1"), f"--switch gpio --sps 20 --n-rx 1 {flags}")


def test_the_clock_is_not_read_while_commands_are_going_out():
    def blocked(poll):
        link = Loop(virtual(B210, realtime=1), stim.PacketFormat(sps=64), "gpio", 64e3, 1, lead=.3)
        for payload in (b"1", b"2"):
            link.transmitter.send(payload)
        with started(link.graph):
            wait_for(lambda: poll(link) and link.transmitter.counters()["bursts"] == 2
                     and link.transmitter._driver.has_left())
        return link.sensor("blocked_commands")

    assert blocked(lambda link: True) == 0
    assert blocked(lambda link: link.sink.get_time_now()) > 0


def test_a_lead_in_covers_the_transmitters_turning_on():
    fast = "--rate 25M --lead 2e-3"
    (usual,), (without,) = (loop(virtual(X310, "turn_on=30e-6"), fast + flags, None).rows()
                            for flags in ("", " --lead-in 0"))
    assert (usual["per"], without["lost"]) == (0, 3)
    link = Loop(virtual(X310, "turn_on=30e-6"), FMT, "channels", 25e6, lead=2e-3)
    assert link.carry(SENT) == SENT


@pytest.mark.parametrize("mode", ["gpio", "control", "channels"])
def test_the_switch_and_a_bursts_own_time_allow_for_the_lead_in(mode):
    samples, antennas = stim.Transmitter(FMT).burst(b"x")

    def output(lead_in):
        graph = gr.top_block()
        driver = stim.usrp_switch_cc(FMT, mode, sample_rate=1e6, lead_in=lead_in)
        graph.connect(blocks.vector_source_c(samples, tags=[
            tag(0, "packet_len", pmt.from_long(len(samples))),
            tag(0, "tx_time", pmt.to_pmt((1, .5))),
            tag(0, "antenna_switch", pmt.to_pmt(antennas[::4].copy()))]), driver)
        sinks = [tap(graph, driver, port) for port in range(1 if mode == "gpio" else 2)]
        run_to_end(graph)
        times = [pmt.to_double(pmt.cdr(pmt.dict_ref(t.value, pmt.intern("time"), pmt.PMT_F)))
                 for t in sinks[0].tags() if str(t.key) == "tx_command" and pmt.length(t.value) > 1]
        return np.array([sink.data() for sink in sinks]), tags_of(sinks[0], "tx_time"), times

    (plain, _, plain_times), (led, start, times) = output(0), output(37e-6)
    assert np.array_equal(led[:, 37:], plain) and not led[0, :37].any()
    assert sum(start[0][1]) == pytest.approx(1.5 - 37e-6, abs=1e-9)
    assert times == pytest.approx(plain_times, abs=1e-9)


def test_a_late_burst_counts_once_however_many_packets_it_has():
    graph, transmitter = gr.top_block(), stim.usrp_tx(FMT, "channels")
    sink, reports = open_sink(virtual(B210), 2), blocks.message_debug()
    sink.set_time_now(uhd.time_spec(100.0))
    chain(graph, transmitter, sink)
    for block, port in ((transmitter, "async_msgs"), (reports, "store")):
        graph.msg_connect(sink, "async_msgs", block, port)
    for seconds in (1, 200, 3, 4, 300):
        meta = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), pmt.to_pmt((seconds, 0.0)))
        transmitter._packets._post(pmt.intern("in"), pmt.cons(meta, pmt.make_u8vector(1000, 0)))

    def count(event):
        return sum(event in str(reports.get_message(i)) for i in range(reports.num_messages()))

    with started(graph):
        wait_for(lambda: count("burst_ack") == 2)
    assert count("time_error") >= 18 and transmitter.counters()["late"] == 3


def test_samples_lost_on_the_way_to_the_radio_are_counted():
    (row,) = loop(virtual(X310, "lose_every=3"), "--packets 7", 1).rows()
    assert (row["seq_errors"], row["lost"], row["late"]) == (2, 2, 0)


def test_a_clock_that_is_set_after_the_start_is_named_and_followed(capfd):
    link = Loop(virtual(B210), FMT, "channels", 100e3)
    link.sink.set_time_now(uhd.time_spec(50.0))
    with started(link.graph):
        link.send(SENT[:1])
        link.sink.set_time_next_pps(uhd.time_spec(0.0))
        assert link.sink.get_time_now().get_real_secs() > 50
        wait_for(lambda: link.sink.get_time_now().get_real_secs() < 50)
        link.sink.set_gain(50)
        link.send(SENT[1:])
    assert "set Sync to No Sync" in capfd.readouterr().out


def test_the_examples_leave_the_clock_alone():
    radios = [block for path in (ROOT / "examples").glob("*.grc")
              for block in yaml.safe_load(path.read_text())["blocks"]
              if block["id"].startswith("uhd_usrp")]
    assert radios and all(block["parameters"]["sync"] == "none" for block in radios)


@pytest.mark.parametrize("cfo", [12, -700, 30e3])
def test_calibration_bears_a_carrier_offset(cfo):
    address = virtual(X310, f"rf_delay=115e-6,delay=3.4,cfo={cfo}")
    (result,) = call(f"calibrate --usrp {address} --rate 200k --sps 20 --json").rows()
    assert result["rf_delay"] == pytest.approx(115e-6, abs=2.5e-6)


def test_the_driver_follows_a_sample_rate_that_changes():
    link = Loop(virtual(), FMT, "gpio", 40e3)
    with started(link.graph):
        link.send(SENT[:1])
        wait_for(link.transmitter._driver.has_left)
        link.sink.set_samp_rate(32e3)
        link.sink.set_gain(0)
        link.send(SENT[1:])
    assert link.heard() == SENT


@pytest.mark.parametrize("mode", ["gpio", "channels"])
def test_a_sink_with_no_length_tag_works(mode):
    link = Loop(virtual(), FMT, mode, 40e3, length_tag="")
    assert link.carry(SENT) == SENT
    assert link.transmitter.counters()["late"] == link.transmitter.counters()["underflows"] == 0


@pytest.mark.parametrize("mode, own_multiplier", [("gpio", False), ("channels", False),
                                                  ("channels", True)])
def test_an_interpolator_before_the_sink_works(mode, own_multiplier, capfd):
    def between():
        multiplier = blocks.tagged_stream_multiply_length(8, "packet_len", 2)
        return [filter.interp_fir_filter_ccf(2, [1, 1])] + [multiplier] * own_multiplier

    link = Loop(virtual("sps=8"), FMT, mode, 80e3, between=between,
                receiver_fmt=stim.PacketFormat(sps=8))
    assert link.carry(SENT) == SENT
    assert "resamples by 2/1" in capfd.readouterr().out


def test_a_rational_resampler_works_and_any_other_is_refused():
    link = Loop(virtual("sps=6"), FMT, "channels", 60e3, receiver_fmt=stim.PacketFormat(sps=6),
                between=lambda: [filter.rational_resampler_ccf(3, 2)], lead_in=25e-6)
    link.transmitter.send(b"first")
    assert link.carry(SENT + [SENT[-1]])[:4] == [b"first"] + SENT[:3]
    link = Loop(virtual(), FMT, "channels", between=lambda: [filter.mmse_resampler_cc(0, 0.7071)])
    assert "mmse_resampler_cc resamples" in link.refusal()


@pytest.mark.parametrize("driver", [False, True])
@pytest.mark.parametrize("between, word", [
    (lambda: channels.channel_model(0.001, 0, 1, [1]), "earlier"),
    (lambda: filter.fir_filter_ccf(1, filter.firdes.low_pass(1, 1, 0.4, 0.02)), "later"),
    (lambda: blocks.multiply_const_cc(0.01j), None)])
def test_samples_that_have_moved_against_their_tags_are_named(between, word, driver, capfd):
    graph, transmitter = gr.top_block(), stim.packet_tx(FMT)
    switch = (stim.usrp_switch_cc(FMT, "channels", sample_rate=1e6) if driver
              else stim.antenna_switch_cc(FMT.scheme, FMT.sps))
    graph.connect(transmitter, between(), switch)
    tap(graph, switch, 0), tap(graph, switch, 1)
    for payload in SENT:
        transmitter.send(payload)
    transmitter.finish()
    run_to_end(graph)
    said = capfd.readouterr().out
    assert f"come {word} than their antenna_switch tags" in said if word else "error" not in said
