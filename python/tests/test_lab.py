# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates, sweeps and the paper."""
import csv
import math
import os
import pathlib
import resource
import signal
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._lab import results
from scipy import integrate
from support import PATIENCE, ROOT, gaussian, gr_stim, json_lines

SCHEME = stim.Scheme()
ALL = {"min_errors": 10 ** 9}


def test_the_papers_rates():
    assert [stim.rates(stim.Scheme(2, 128, 100, 4, name))["k_m"]
            for name in ("bpsk", "qam4", "qam8", "qam16")] == [103, 114, 121, 125]
    assert [stim.rates(stim.Scheme(n_tx, modulation=name))["best_n"] for n_tx, name in (
        (2, "bpsk"), (2, "qam4"), (2, "qam16"), (4, "qam4"))] == [11, 22, 87, 44]
    for n, rate in ((6, 2.428), (8, 2.666), (12, 2.769)):
        assert 0 <= stim.rates(stim.Scheme(2, n, n - 1))["r_stim"] - rate < 1e-3


@pytest.mark.parametrize("n_tx, n, k, bits", [(2, 128, 114, 2), (3, 40, 7, 1), (1, 1024, 512, 4)])
def test_rates_against_whole_numbers(n_tx, n, k, bits):
    def total(used):
        return used * (n_tx.bit_length() - 1 + bits) + math.comb(n, used).bit_length() - 1

    found = stim.rates(stim.Scheme(n_tx, n, k, 4, {1: "bpsk", 2: "qam4", 4: "qam16"}[bits]))
    assert found["bits_per_frame"] == total(k)
    assert found["best_k"] == max(range(1, n + 1), key=total)
    assert found["gain_percent"] == pytest.approx(100 * (total(k) / (n * bits) - 1))
    assert found["k_l"] <= found["k_m"] <= found["k_u"]


@pytest.mark.parametrize("pulse, width", [("hann", 2.8), ("half_sine", 2.4)])
def test_the_bandwidth_of_one_chain(pulse, width):
    (found,) = json_lines(gr_stim("rate", "--modulation", "QPSK", "--pulse", pulse, "--json",
                                  "--plot", "rate.pdf"))
    assert found["bandwidth"] == pytest.approx(width, abs=0.1)
    assert found["bits_per_hz"] == pytest.approx(24 / 9 / found["bandwidth"])
    assert pathlib.Path("rate.pdf").read_bytes().startswith(b"%PDF")


def faded_q(snr, n_rx, rician_k=0, eigenvalues=None):
    """The mean of Q(sqrt(snr g)) over the gain g of n_rx antennas, by Craig's formula."""
    def generating(angle):
        s = snr / 2 / math.sin(angle) ** 2 * np.array(eigenvalues or [1] * n_rx)
        share = 1 / (1 + rician_k + s)
        return np.prod((1 + rician_k) * share * np.exp(-rician_k * s * share))

    return integrate.quad(generating, 0, math.pi / 2)[0] / math.pi


def agrees(point, expected):
    """The 95% interval, nearly doubled."""
    return abs(point["ber"] - expected) < 0.9 * (point["ber_high"] - point["ber_low"])


@pytest.mark.parametrize("n_rx, snr_db", [(1, 10), (4, 8)])
def test_ofdm_against_the_closed_form(n_rx, snr_db):
    def q(factor):
        return faded_q(factor * 10 ** (snr_db / 10), n_rx)

    bpsk, qam4, qam8 = stim.ber(SCHEME, n_rx, "ofdm:bpsk,ofdm:QPSK,ofdm:qam8", snr_db,
                                max_frames=200000, **ALL)
    assert agrees(bpsk, q(2)) and agrees(qam4, q(1))
    assert agrees(qam8, (2.5 * q(1 / 3) + q(9 / 3) - 0.5 * q(25 / 3)) / 3)


@pytest.mark.parametrize("fading, expected", [
    (stim.Fading(rician_k=5), faded_q(4, 2, 5)),
    (stim.Fading(rx_correlation=0.9), faded_q(4, 2, 0, [1.9, 0.1])),
    (stim.Fading(tap_powers=[7]), faded_q(4, 2)),
    (stim.Fading(channels=np.full((3, 1, 2, 1), 5j)), 0.5 * math.erfc(2))])
def test_other_channels_against_the_closed_form(fading, expected):
    (point,) = stim.ber(stim.Scheme(1, 1, 1, 1), 2, "ml", 10 * math.log10(4), fading=fading,
                        max_frames=1_000_000, **ALL)
    assert agrees(point, expected)


def test_alike_transmit_antennas_spoil_the_antenna_bits():
    (point,) = stim.ber(SCHEME, 4, "ml", 30, fading=stim.Fading(tx_correlation=1), max_frames=2000,
                        **ALL)
    assert point["ber_antenna"] == pytest.approx(0.5, abs=0.02)
    assert point["ber_index"] == point["ber_symbol"] == 0


def test_the_interval_allows_for_bursts():
    points = [stim.ber(SCHEME, 4, "3ssd", 6, seed=seed, max_frames=2000, workers=1, **ALL)[0]
              for seed in range(300)]
    truth = np.mean([point["ber"] for point in points])
    assert 0.92 < np.mean([p["ber_low"] <= truth <= p["ber_high"] for p in points]) < 0.995


def test_the_same_counts_for_any_workers_and_company():
    alone = stim.ber(SCHEME, 4, "3ssd", [2, 7], seed=3, workers=1)
    assert stim.ber(SCHEME, 4, "2ssd,3ssd", [2, 7], seed=3, workers=5)[1::2] == alone
    assert stim.ber(SCHEME, 4, "3ssd", [2, 7], seed=4) != alone
    assert all(1000 <= point["bit_errors"] < 2000 for point in alone)


def test_packets_are_measured_the_same_way():
    plain, coded = (stim.ber(stim.PacketFormat(fec=fec), 2, "auto", 10, max_frames=100)[0]
                    for fec in ("none", "conv"))
    assert plain["bits"] == 100 * 200 * 8
    assert coded["fer"] < 0.1 < plain["fer"] < 0.8


@pytest.mark.parametrize("typed, values", [("0:2:5", [0, 2, 4]), ("-4:2:-2", [-4, -2]),
                                           ("3,6, 9", [3, 6, 9]), ("0:0.1:0.3", [0, .1, .2, .3])])
def test_lists_as_people_type_them(typed, values):
    points = json_lines(gr_stim("ber", "--snr", typed, "--max-frames", "1e1", "--json"))
    assert [(point["snr_db"], point["frames"]) for point in points] == [(v, 10) for v in values]


def test_the_table_the_files_and_the_plot():
    name = r"a $\b$ <c>.npy"
    np.save(name, gaussian(np.random.default_rng(1), 9, 3, 3, 2))
    table = gr_stim("ber", "--detector", "ep,ofdm:4-QAM", "--snr", "0,40", "--max-frames", 500,
                    "--channels", name, "--out", "r.csv", "--out", "r.jsonl", "--plot", "r.svg")
    rows = list(csv.DictReader(open("r.csv")))
    assert len(rows) == 4 and rows[1]["detector"] == "ofdm:qam4" and rows[0]["n_taps"] == "3"
    assert "< 3.7e-03" in table.stdout.splitlines()[3]
    assert "Bit error rate" in pathlib.Path("r.svg").read_text()
    gr_stim("plot", "r.csv", "r.jsonl", "--out", "r.png")
    assert pathlib.Path("r.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["v1_results.csv", "v1_results.jsonl"])
def test_result_files_of_version_1_still_open(name):
    gr_stim("plot", ROOT / "python/tests/data" / name, "--out", "r.svg")
    assert "ofdm:qam8" in pathlib.Path("r.svg").read_text()


def test_long_and_odd_names_stay_in_the_plot_as_text():
    name = os.fsdecode(b"$x\xff\x01" + b"y" * 150 + b".npy")
    np.save(name, np.ones((1, 2, 4, 2)))
    gr_stim("ber", "--channels", name, "--snr", 0, "--out", "a.csv")
    gr_stim("ber", "--tap-powers", "0,-3", "--rician-k", 3, "--snr", 0, "--out", "b.csv")
    assert "Warning" not in gr_stim("plot", "a.csv", "b.csv", "--out", "r.svg").stderr
    picture = pathlib.Path("r.svg").read_text()
    ElementTree.fromstring(picture)
    assert "auto (ml), channel = taps of 0, -3 dB; rician_k 3" in picture


def test_a_result_file_survives_a_european_spreadsheet():
    original = ROOT / "python/tests/data/v1_results.csv"
    header, rows = original.read_text().replace(",", "; ").replace(".", ",").split("\n", 1)
    pathlib.Path("r.csv").write_text(f"{header.title()}\n{rows};;;\n", encoding="utf-8-sig")
    assert results.load("r.csv") == results.load(str(original))


@pytest.mark.parametrize("flags, message", [
    ("--snr 0:12:2", "START:STEP:STOP"), ("--detector zf", "'zf'"), ("--plot r.jpg", ".png"),
    ("--detector ml --n-slots 128 --n-used 114 --n-taps 4", "ep"), ("--fec conv", "--packet-size"),
    ("--tap-powers 0,-3,-6 --n-taps 2", "set n_taps to 3"), ("--out nowhere/r.csv", "nowhere")])
def test_bad_calls_fail_before_any_work(flags, message):
    done = gr_stim("ber", *flags.split(), status=2)
    assert message in done.stderr and not done.stdout


LONG = "ber --detector 3ssd --snr 0,8,9 --min-errors 1e9 --max-frames 600000 --json".split()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_resumes(number):
    with subprocess.Popen(["gr_stim", *LONG], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(number)
    assert process.returncode != 0
    assert "resuming" not in gr_stim(*LONG, "--snr", "-9", "--workers", 16,
                                     limits={resource.RLIMIT_AS: 10 ** 9}).stderr
    resumed = gr_stim(*LONG)
    assert "resuming" in resumed.stderr
    assert json_lines(resumed) == stim.ber(SCHEME, 4, "3ssd", [0, 8, 9], max_frames=600000, **ALL)


def test_a_checkpoint_of_another_sweep_is_left_alone():
    stim.ber(SCHEME, 4, "ep", 0, checkpoint="kept")
    before = pathlib.Path("kept").read_bytes()
    with pytest.raises(ValueError, match="not a checkpoint of this sweep"):
        stim.ber(SCHEME, 2, "ep", 0, checkpoint="kept")
    assert pathlib.Path("kept").read_bytes() == before


def test_a_cluster_that_loses_a_worker_gives_the_same_counts():
    import distributed
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1",
                                  dashboard_address=None, local_directory=".") as cluster:
        victim = next(iter(cluster.workers.values())).pid
        with subprocess.Popen(["gr_stim", *LONG, "--scheduler", cluster.scheduler_address,
                               "--checkpoint", "kept"], stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            time.sleep(0.1)
            os.kill(victim, signal.SIGKILL)
            assert process.poll() is None and process.wait(PATIENCE) == 0
    assert json_lines(gr_stim(*LONG, "--checkpoint", "kept")) == stim.ber(
        SCHEME, 4, "3ssd", [0, 8, 9], max_frames=600000, **ALL)


def test_the_papers_gains():
    gains = {(row["n_slots"], row["detector"]): row["gain_db"]
             for row in json_lines(gr_stim("paper", "--out", "figures", "--json", patience=600))}
    for key, paper in {(6, "ml"): 6, (8, "2ssd"): 3.7, (8, "3ssd"): 4.7}.items():
        assert gains[key] == pytest.approx(paper, abs=0.3)
    assert len(list(pathlib.Path("figures").glob("*.png"))) == 5
