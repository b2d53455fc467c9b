# SPDX-License-Identifier: GPL-3.0-or-later
"""What version 1.0.0 offered still stands. data/v1_surface.jsonl is its record."""
import json
import pickle

import pytest
from gnuradio import stim
from support import ROOT, compile_and_run, on_air, receive
from surface import fingerprint, surface

DATA = ROOT / "python/tests/data"
RECORD = [json.loads(line) for line in (DATA / "v1_surface.jsonl").read_text().splitlines()]
TODAY = surface()


def released(kind):
    return [(entry["name"], entry["has"]) for entry in RECORD if entry["kind"] == kind]


@pytest.mark.parametrize("kind", ["python", "c", "cpp"])
def test_arguments_and_fields_grow_only_at_the_end(kind):
    for name, before in released(kind):
        now = list(TODAY[kind][name])
        for i, argument in enumerate(before[:len(now)] if kind == "python" else []):
            if now[i].startswith(argument + "="):  # a required one may become optional
                now[i] = argument
        assert now[:len(before)] == before, name
        assert kind == "c" or all("=" in added for added in now[len(before):]), name


@pytest.mark.parametrize("kind", ["flags", "grc"])
def test_flags_parameters_options_and_ports_stay(kind):
    for name, before in released(kind):
        assert set(before) <= set(TODAY[kind][name]), name


def test_every_format_sends_the_same_samples():
    for fmt, before in released("burst"):
        assert fingerprint(*fmt) == pytest.approx(before, abs=2e-3), fmt


def test_the_keywords_that_are_passed_on_stay():
    fmt = stim.PacketFormat()
    for air in (stim.Air, stim.air_cc):
        air(fmt, taps=[[[1, 0], [0, 1]]], tap_spacing=1, delay=0, cfo=0, cfo_drift=0, clock_ppm=0,
            doppler=0, dc=0, isolation_db=30, switch_skew=0)
    driver = stim.usrp_tx(fmt, bank="FP0", pins=[0], coding="binary", active_low=False, rf_delay=0,
                          lead=0.1, gap=0, sample_rate=0)
    assert set(driver.counters()) >= {"sent", "dropped", "bursts", "switch_commands", "late",
                                      "underflows"}


def test_a_packet_still_unpacks_into_six():
    fmt = stim.PacketFormat()
    (packet,) = receive(fmt, on_air(fmt, [b"six"]))
    payload, _, _, _, csi, crc_ok = pickle.loads(pickle.dumps(packet))
    assert (payload, csi.shape, crc_ok) == (b"six", (2, 2, 2), True)
    assert stim.Packet(*packet)._replace(payload=b"")._asdict()["payload"] == b""


def test_a_saved_flowgraph_runs():
    said = compile_and_run(DATA / "v1_packet_loopback.grc", "summary.get('packets', 0) > 2",
                           "packet_loopback")
    assert "error" not in said.lower()
