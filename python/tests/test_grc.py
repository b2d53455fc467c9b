# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's blocks and examples, through grcc."""
import pathlib
import re

import pytest
import yaml
from gnuradio import stim
from support import ROOT, compile_and_run

BLOCKS = {block["id"]: block for block in
          (yaml.safe_load(path.read_text()) for path in sorted((ROOT / "grc").glob("*.yml")))}
EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run_as_they_are(path):
    until = {"paper_link": "detector.nitems_written(0) > 10000",
             "usrp_transmit": "transmitter.counters()['bursts'] > 2",
             "usrp_receive": "source.nitems_written(0) > 10000"}
    said = compile_and_run(path, until.get(path.stem, "summary.get('packets', 0) > 2"))
    assert not re.search("error|exception", said, re.I)


def test_every_block_has_its_yaml_with_documentation():
    made = {re.search(r"stim\.(\w+)\(", str(block["templates"]))[1] for block in BLOCKS.values()}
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


def ports_of(block, side, settings):
    """The ids and types of the ports that must be connected."""
    values = {"scheme": stim.Scheme(), "fmt": stim.PacketFormat()}
    for parameter in block.get("parameters", []):
        value = settings.get(parameter["id"], parameter["default"])
        values.setdefault(parameter["id"], int(value) if parameter["dtype"] == "int" else value)

    def evaluate(text):
        return eval(text[2:-1].strip(), values) if str(text).startswith("$") else text

    streams = [evaluate(port["dtype"]) for port in block.get(side, [])
               if port["domain"] == "stream" and not evaluate(port.get("hide", False))
               for _ in range(int(evaluate(port.get("multiplicity", 1))))]
    return [(str(index), kind) for index, kind in enumerate(streams)] + [
        (port["id"], "message") for port in block.get(side, [])
        if port["domain"] == "message" and not port.get("optional")]


def test_every_block_generates_and_runs_with_every_option():
    blocks, connections = [], []

    def add(kind, **parameters):
        blocks.append({"name": f"b{len(blocks)}", "id": kind, "parameters": parameters,
                       "states": {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}})
        return blocks[-1]["name"]

    for kind, settings in variants():
        name = add(kind, **settings)
        for port, dtype in ports_of(BLOCKS[kind], "inputs", settings):
            if dtype == "message":
                connections.append([add("blocks_message_strobe"), "strobe", name, port])
            else:
                source = add("blocks_vector_source_x", type=dtype, repeat="False",
                             vector="[0] * 99")
                connections.append([source, "0", name, port])
        for port, dtype in ports_of(BLOCKS[kind], "outputs", settings):
            sink = ([add("blocks_message_debug"), "store"] if dtype == "message"
                    else [add("blocks_null_sink", type=dtype), "0"])
            connections.append([name, port, *sink])
    pathlib.Path("options.grc").write_text(yaml.safe_dump({
        "options": {"parameters": {"id": "options", "generate_options": "no_gui"},
                    "states": blocks[0]["states"]},
        "blocks": blocks, "connections": connections, "metadata": {"file_format": 1}}))
    compile_and_run("options.grc", "True")
    assert pathlib.Path("options.py").read_text().count(" = stim.") == len(list(variants()))
