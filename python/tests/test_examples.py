# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs in examples/, as they are and after a user has changed their variables."""
import os
import pathlib
import re
import subprocess

import pytest
from canvas import Canvas, run_generated
from gnuradio import stim
from support import ROOT, command, compile_and_run, on_air, payloads

SHOWN = "(monitor.widget.status or {})"
ARRIVE = f"{SHOWN}.get('packets', 0) > 2 and {SHOWN}['cause'] == 'ok'"
UNTIL = {"paper_link": "detector.nitems_written(0) > 10000",
         "packet_loopback": ARRIVE,
         "packet_stages": ARRIVE + " and summary.get('packets', 0) > 2",
         "usrp_loopback": ARRIVE,
         "usrp_transmit": "sent.get('bursts', 0) > 2",
         "usrp_receive": f"{SHOWN}.get('cause') == 'no_signal'",
         "soapy_receive": None}  # it has a test of its own
CHANGES = {
    "larger": {"scheme": {"n_tx": "4", "n_taps": "3", "modulation": "qam16"},
               "fmt": {"fec": "ra", "pulse": "rrc", "sps": "2"}},
    "smaller": {"scheme": {"n_tx": "1", "n_taps": "1", "modulation": "bpsk"},
                "fmt": {"fec": "conv", "pulse": "half_sine", "sps": "8"}},
}


def example(name):
    return ROOT / "examples" / f"{name}.grc"


def assert_no_complaint(said):
    """A busy machine makes the virtual USRP's bursts late, and its source overflow."""
    lines = [line for line in said.splitlines() if not re.search("usrp_s|overflow", line)]
    assert not re.search("error|exception|warn", str(lines), re.I), said


def test_each_example_is_tested():
    assert {path.stem for path in (ROOT / "examples").glob("*.grc")} == set(UNTIL)


def test_the_first_example_runs_through_grcc():
    said = compile_and_run(example("packet_loopback"), ARRIVE)
    assert not re.search("error|exception", said, re.I)


def test_the_examples_survive_changes_in_their_variables():
    jobs = []
    for name, until in UNTIL.items():
        canvas = Canvas(example(name))
        wires, blocks = canvas.wires(), {block.name for block in canvas.graph.blocks}
        for change in ("as_is", *CHANGES):
            for variable, settings in CHANGES.get(change, {}).items():
                for field, value in settings.items() if variable in blocks else ():
                    canvas.change(variable, **{field: value})
            assert (canvas.errors(), canvas.wires()) == ([], wires), (name, change)
            if until:
                jobs.append((canvas.generate(f"{name}_{change}"), until))
    assert_no_complaint(run_generated(jobs))


def test_the_soapy_example_receives_on_one_antenna_from_a_mock():
    """The radio is 18 ppm off, as a cheap one is."""
    command("c++", "-std=c++17", "-shared", "-fPIC", "-o", "libmock.so",
            ROOT / "python/tests/soapy_mock.cc", "-lSoapySDR")
    heard = on_air(stim.PacketFormat(), payloads(20, 200), 1, 28, gap=20000, cfo=0.066, dc=0.05)
    (heard * 0.02).tofile("heard.cf32")
    canvas = Canvas(example("soapy_receive"))
    canvas.change("driver", value="'mock'")
    job = canvas.generate("soapy_receive"), ARRIVE + " and receiver.method() == 'ml'"
    assert_no_complaint(run_generated([job], SOAPY_SDR_PLUGIN_PATH=str(pathlib.Path.cwd())))


def can_make_tun_devices():
    flags = "-n" if os.geteuid() == 0 else "-rn"
    return subprocess.run(["unshare", flags, "ip", "tuntap", "add", "mode", "tun"],
                          capture_output=True).returncode == 0


def test_ping_crosses_the_air_and_fails_without_it():
    if not can_make_tun_devices():
        pytest.skip("this system gives no TUN device in a network namespace")
    before = sorted(os.listdir("/sys/class/net"))
    said = command("python3", ROOT / "examples/ip_link.py", "--count", 3).stdout
    assert "3 received" in said and said.count("Packets arrive") == 2
    said = command("python3", ROOT / "examples/ip_link.py", "--count", 1, "--snr", -30, status=1)
    assert "0 received" in said.stdout
    assert sorted(os.listdir("/sys/class/net")) == before
