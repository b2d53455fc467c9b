# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's blocks, through GRC's own classes."""
import re

import pmt
import pytest
import yaml
from canvas import Canvas, run_generated, streams
from gnuradio import blocks, gr, stim
from support import ROOT, chain, run_to_end, tag, tags_of, tap

BLOCKS = {block["id"]: block for block in
          (yaml.safe_load(path.read_text()) for path in sorted((ROOT / "grc").glob("*.yml")))}


def test_every_block_has_its_yaml_with_documentation():
    made = set(re.findall(r"stim\.([A-Za-z]\w+)", str([b["templates"] for b in BLOCKS.values()])))
    assert made == {"Scheme", "PacketFormat"} | {
        name for name in stim.__all__ if name.islower() and isinstance(getattr(stim, name), type)}
    assert all(len(block["documentation"]) > 50 for block in BLOCKS.values())


def variants():
    """Each block with its defaults, and with each other value of each option."""
    for name, block in BLOCKS.items():
        yield name, {}
        for parameter in block.get("parameters", []):
            for option in parameter.get("options", [])[1:]:
                yield name, {parameter["id"]: option}


def test_every_block_generates_and_runs_with_every_option():
    canvas = Canvas()
    for kind, settings in variants():
        canvas.terminate(canvas.add(kind, **settings))
    assert canvas.errors() == []
    run_generated([(canvas.generate("options"), "True")])


def test_blocks_dropped_side_by_side_agree():
    for kinds in (["channel_cc", "cpsc_deframer_cc", "detector_cb"], ["air_cc", "packet_rx"],
                  ["air_cc", "burst_sync_cc", "cpsc_deframer_cc", "detector_cf"],
                  ["antenna_switch_cc", "channel_cc", "equalizer_cc"],
                  ["antenna_switch_cc", "air_cc"], ["detector_cb", "packet_decoder"]):
        canvas = Canvas()
        row = [canvas.add("stim_" + kind) for kind in kinds]
        for source, sink in zip(row, row[1:]):
            assert streams(source.active_sources) == streams(sink.active_sinks), kinds


@pytest.mark.parametrize("variable, field, wrong, advice", [
    ("scheme", "n_slots", "4", "Set Used Slots (k) to between 1 and Slots (N)."),
    ("scheme", "n_taps", "", "n_taps is None"),
    ("scheme", "n_tx", "0", "Set Transmit Antennas"),
    ("scheme", "n_tx", "misspelt", "misspelt"),
    ("scheme", "points", "[1, 2, 3]", "3"),
    ("fmt", "sps", "0", "Set Samples per Symbol"),
    ("fmt", "scheme", "misspelt", "Type the ID of a STIM Scheme block"),
])
def test_an_invalid_setting_is_explained_and_deletes_no_wire(variable, field, wrong, advice):
    canvas = Canvas()
    canvas.add("variable_stim_scheme", "scheme", n_tx=4, modulation="custom")
    canvas.add("variable_stim_packet_format", "fmt", scheme="scheme", pulse="rrc", fec="conv")
    for kind, settings in [("antenna_switch_cc", {}), ("channel_cc", {}), ("equalizer_cc", {}),
                           ("air_cc", {}), ("packet_tx", {"split": True}), ("packet_decoder", {}),
                           ("packet_rx", {"symbols": True}),
                           ("usrp_switch_cc", {"mode": "channels"})]:
        canvas.terminate(canvas.add("stim_" + kind, **settings))
    wires, right = canvas.wires(), canvas.block(variable).params[field].value
    assert canvas.errors() == []
    canvas.change(variable, **{field: wrong})
    assert canvas.wires() == wires
    assert advice in str(canvas.errors())
    assert [block.name for block in canvas.graph.blocks if not block.is_valid()] == [variable]
    if field != "n_tx" and wrong != "misspelt":  # the file says how many antennas there are
        stim._grc._last_schemes.clear()
        stim._grc._last_formats.clear()
        assert Canvas(canvas.save("invalid.grc")).wires() == wires
    canvas.change(variable, **{field: right})
    assert (canvas.errors(), canvas.wires()) == ([], wires)


@pytest.mark.parametrize("name", BLOCKS)
def test_asserts_advise_and_settings_say_whether_they_can_change(name):
    block = BLOCKS[name]
    for text in block.get("asserts", []):
        assert re.match(r"\$\{ '(Set|Type|Give|Use) [^']+\.' and ", text), text
    last = " ".join(block["documentation"].split("\n\n")[-1].split())
    callbacks = str(block["templates"].get("callbacks"))
    for parameter in block.get("parameters", []):
        if "${%s}" % parameter["id"] in callbacks:
            assert parameter["label"].split(" (")[0] in last.partition("can change")[0]
        else:
            assert "fixed" in last


def test_a_vector_port_carries_the_same_samples_and_each_tag_once():
    scheme, heard = stim.Scheme(n_tx=4), []
    for vector in (False, True):
        graph = gr.top_block()
        source = blocks.vector_source_b([0, 1, 1] * scheme.bits_per_frame,
                                        tags=[tag(0, "mine", pmt.from_long(7))])
        switch, channel = stim.antenna_switch_cc(scheme), stim.channel_cc(scheme, 2, 0)
        if vector:
            switch, channel = stim._grc.vector_output(switch), stim._grc.vector_input(channel)
        channel.set_snr_db(20)
        chain(graph, source, stim.mapper_bc(scheme), stim.cpsc_framer_cc(scheme), switch, channel)
        sinks = [tap(graph, channel, port) for port in range(2)]
        run_to_end(graph)
        heard.append([(list(sink.data()), tags_of(sink, "mine")) for sink in sinks])
    assert heard[0] == heard[1] and heard[1][0][1] == [(0, 7)] and len(heard[1][0][0]) == 27
