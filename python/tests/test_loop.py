# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim loop: its figures against counts made another way, its sweep, and saved channels."""
import json
import pathlib
import re

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._cli import loop, main
from gnuradio.stim._lab import results
from gnuradio.stim._radio import ends
from gnuradio.stim._radio.links import Link
from gnuradio.stim._radio.scoring import Scorer
from in_process import call
from radios import virtual
from support import on_air, payloads

STRICT = "model=b210,strict=1"


def packet(payload, crc_ok):
    return stim.Packet(payload, 10.0, 0.0, 0.0, np.zeros((2, 2, 2)), crc_ok)


def flipped(payload, count):
    return (int.from_bytes(payload, "big") ^ (1 << count) - 1).to_bytes(len(payload), "big")


@pytest.mark.parametrize("seed", range(3))
def test_the_count_does_not_depend_on_the_order_of_arrival(seed):
    sent, scorer = payloads(40, 50), Scorer()
    for payload in sent:
        scorer.expect(payload)
    came = ([packet(payload, True) for payload in sent[0:30:2]]
            + [packet(flipped(payload, 7), False) for payload in sent[1:30:2]]
            + [packet(sent[30], False), packet(bytes(50), False), packet(b"a stranger", True)])
    for index in np.random.default_rng(seed).permutation(len(came)):
        scorer.take(came[index])
    tally = scorer.finish(cut_short=False)
    # Of the last nine, one came garbled.
    assert (tally.frames, tally.frame_errors, tally.lost) == (40, 25, 8)
    assert tally.bit_errors == 15 * 7 + 9 * 200


def test_loops_figures_are_those_of_the_packets_that_came(monkeypatch):
    """The other count pairs packets with payloads by their times of arrival."""
    arrivals, step = [], ends.Receiving.step

    def spy(self, *arguments):
        arrivals.extend(new := step(self, *arguments))
        return new

    monkeypatch.setattr(ends.Receiving, "step", spy)
    (row,) = call(f"loop --usrp {virtual('snr=11')} --packets 40 --json", 1).rows()
    came = [packet for packet, _ in arrivals]
    assert len(came) == 40 and np.all(np.diff([time for _, time in arrivals]) > 0)
    errors = [np.unpackbits(np.frombuffer(sent, np.uint8) ^ np.frombuffer(got.payload, np.uint8))
              .sum() for sent, got in zip(payloads(40, 200), came)]
    damaged = sum(not packet.crc_ok for packet in came)
    assert 4 < damaged < 38
    assert (row["packets"], row["lost"], row["packet_errors"]) == (40, 0, damaged)
    assert (row["bits"], row["bit_errors"]) == (40 * 1600, sum(errors))
    assert (row["per"], row["ber"]) == (damaged / 40, sum(errors) / 64000)
    # The air's noise is set for the mean channel power of 1 + 1/e, and 7 of 8 slots in use.
    power = np.mean([np.sum(np.mean(np.abs(packet.csi) ** 2, axis=(1, 2))) for packet in came])
    assert row["snr_db"] == pytest.approx(11 + 10 * np.log10(power / (1 + np.exp(-1))), abs=0.7)


def test_a_sweep_gives_a_row_for_each_gain_and_files_that_ber_and_plot_read():
    said = call(f"loop --usrp {virtual(STRICT)} --tx-gain 0,30:8:46 --packets 10 --out rows.csv "
                "--out rows.jsonl --plot rows.png --save-channels H.npy")
    rows = [json.loads(line) for line in pathlib.Path("rows.jsonl").read_text().splitlines()]
    assert [row["tx_gain"] for row in rows] == [0, 30, 38, 46] and len(said.out.splitlines()) == 5
    assert (rows[0]["snr_db"], rows[0]["lost"], rows[0]["ber"], rows[3]["per"]) == (None, 10, .5, 0)
    assert np.diff([row["snr_db"] for row in rows[1:]]) == pytest.approx([8, 8], abs=0.7)
    assert [row["ber"] for row in results.load("rows.csv")][-3:] == [row["ber"] for row in rows[1:]]
    call("plot rows.csv --out again.svg")
    assert pathlib.Path("rows.png").read_bytes().startswith(b"\x89PNG")
    channels = np.load("H.npy")
    assert channels.shape == (30, 2, 2, 2)
    powers = 10 * np.log10(np.sum(np.abs(channels) ** 2, axis=(1, 2, 3)))
    assert np.ptp(powers.reshape(3, 10).mean(axis=1)) < 1  # the gain is not part of the channel
    call("ber --channels H.npy --snr 10 --max-frames 100 --workers 1")


@pytest.mark.parametrize("flags, pulse", [("", "rrc"), ("--switch control", "hann")])
def test_links_take_turns_through_one_radio(flags, pulse):
    args = main._parser().parse_args(
        f"loop --usrp {virtual(STRICT)} --tx-gain 46,52 --packets 4 {flags}".split())
    ofdm = stim.Scheme(1, 8, 8, modulation="qam8", waveform="ofdm")
    links = [Link(stim.PacketFormat(fec="ra"), {"link": "stim"}),
             Link(stim.PacketFormat(fec="conv"), {"link": "quieter"}, amplitude=0.5),
             Link(stim.PacketFormat(ofdm, pulse=pulse, fec="ldpc"), {"link": "ofdm"})]
    rows = list(loop.usrp_rows(args, links, 2, 60))
    assert [(row["tx_gain"], row["link"], row["packets"], row["per"]) for row in rows] == [
        (gain, link.labels["link"], 4, 0) for gain in (46, 52) for link in links]
    assert rows[0]["snr_db"] - rows[1]["snr_db"] == pytest.approx(6, abs=1)


@pytest.mark.parametrize("pulse", ["hann", "rrc"])
def test_ofdms_peaks_stay_within_full_scale(pulse):
    scheme = stim.Scheme(1, 64, 64, modulation="qam64", waveform="ofdm")
    samples = stim.Transmitter(stim.PacketFormat(scheme, pulse=pulse)).streams(payloads(1, 4096)[0])
    assert np.abs(samples).max() <= 0.901
    call(f"loop --usrp {virtual('strict=1,snr=55')} --waveform ofdm --n-slots 64 --pulse {pulse} "
         "--modulation qam64 --packets 3 --packet-size 1000")


@pytest.mark.parametrize("arguments, flags, cause, words", [
    ("snr=30", "--rx-gain 70 --modulation qam16", "clipping", "gain"),
    ("cfo=50e3", "", "carrier_offset", "--max-cfo"), ("snr=10", "--tx-gain 0", "no_signal", "")])
def test_loop_names_the_cause(arguments, flags, cause, words):
    said = call(f"loop --usrp {virtual(STRICT, arguments)} --packets 20 --json {flags}", 1)
    assert said.rows()[0]["cause"] == cause and words in said.err


def test_loop_notes_clipping_while_packets_still_arrive():
    said = call(f"loop --usrp {virtual(STRICT)} --packets 10 --tx-gain 72")
    assert "note: " in said.err and "clipping" in said.err


def test_rx_names_the_cause_on_a_radio():
    pathlib.Path("file").write_bytes(bytes(2000))
    call("tx file --out sent --fec conv --packet-size 100")
    address = virtual(STRICT, "play=sent.sigmf-data", realtime=1)
    said = call(f"rx --usrp {address} --rate 200k --duration 2.5 --out x", 1).err
    assert "nothing decodes: the bursts have another format" in said


def test_the_carrier_search_covers_5_ppm_or_says_that_it_cannot():
    link = f"loop --packets 3 --packet-size 40 --freq 5.8G --rate 200k --usrp {virtual('cfo=28e3')}"
    assert "too low" not in call(link + " --sps 20").err
    assert "too low" not in call(link + " --sps 20 --max-cfo 0.05", 1).err
    assert "--sps 4 is too low" in (said := call(link, None).err) and "use --sps 5 or more" in said
    call(link + " --sps 5")


def test_rx_saves_the_channels_that_it_measures():
    taps = np.array([[[1, 0.5j], [-0.4, 0.8]], [[0.2j, 0.3], [0.1, -0.3j]]])
    on_air(stim.PacketFormat(), payloads(5, 30), snr_db=40, taps=taps).tofile("heard.cf32")
    call("rx heard.cf32 --n-rx 2 --out x --save-channels H.npy", 1)
    saved = np.load("H.npy")
    likeness = np.abs(saved.reshape(5, -1) @ taps.conj().ravel()) / np.linalg.norm(taps) ** 2
    assert saved.shape == (5, 2, 2, 2) and np.all(likeness > 0.99 * np.linalg.norm(saved[0])
                                                  / np.linalg.norm(taps))
    assert "end in .npy" in call("rx heard.cf32 --out x --save-channels H.mat", 2).err


def test_rxs_figures_agree_with_the_recording_that_it_keeps():
    pathlib.Path("file").write_bytes(payloads(1, 3000)[0])
    call("tx file --out sent --packet-size 200")
    address = virtual("play=sent.sigmf-data,overflow_every=0.031,overflow_length=0.01,cfo=2500")
    said = call(f"rx --usrp {address} --rate 400k --out copy --record heard --json")
    rows = said.rows()
    counts = {name: int(count) for count, name in re.findall(r"(\d+) ([a-z ]+)", said.err)}
    captures = json.loads(pathlib.Path("heard.sigmf-meta").read_text())["captures"]
    starts = np.array([capture["core:sample_start"] for capture in captures])
    assert np.sum(starts[1:] < rows[-1]["offset"]) <= counts["overflows"] <= len(captures) - 1
    assert counts["packets"] == sum(row["crc_ok"] for row in rows)
    cut_off = counts["crcs failed"] - sum(not row["crc_ok"] for row in rows)
    assert 0 <= cut_off <= counts["overflows"]
    good = [row for row in rows if row["crc_ok"]]
    assert [row["cfo"] for row in good] == pytest.approx([2500 / 100e3] * len(good), abs=1e-4)
    # The clock runs on through the samples that each overflow loses. A burst whose opening
    # has a gap in it has no one time.
    origins = [row["rx_time"] - (row["offset"] + 4000 * np.sum(starts[1:] <= row["offset"])) / 400e3
               for row in good if np.abs(starts - row["offset"]).min() > 600]
    assert counts["overflows"] > 0 and np.ptp(origins) < 1e-6


def test_tx_counts_what_the_device_was_given():
    pathlib.Path("file").write_bytes(bytes(1000))
    said = call(f"tx file --usrp {virtual('lose_every=2')} --packet-size 200 --repeat 2 --json", 1)
    n_sent = len(said.rows())
    assert (f"{n_sent} of {n_sent} packets went to the radio; 0 late, 0 underflows, "
            f"{n_sent // 2} sequence errors") in said.err
