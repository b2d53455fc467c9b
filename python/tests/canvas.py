# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph held by GRC's own classes, edited as in its window."""
import functools
import pathlib
import sys
import tempfile
from unittest import mock

import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Cache, Platform
from support import ROOT, command

# Reading all of GNU Radio's blocks would take seconds.
STOCK = ["*.domain", "options.block", "variable.block", "parameter.block", "snippet.block",
         "import.block", "note.block", "analog_random_uniform_*", "pdu_random_pdu.block",
         "blocks_add_const_vxx.block", "blocks_integrate_xx.block", "blocks_message_*",
         "blocks_moving_average_xx.block", "blocks_msg*", "blocks_nlog10_ff.block",
         "blocks_file_s*",
         "blocks_null_sink.block", "blocks_throttle.block", "blocks_uchar_to_float.block",
         "blocks_vector_source_x.block", "blocks_vector_to_stream.block", "blocks_xor_xx.block",
         "blocks_complex_to_mag_squared.block", "blocks_sub_xx.block", "qtgui_*sink*",
         "qtgui_label.block", "qtgui_range.block", "soapy_custom_source.block",
         "uhd_usrp_source.block", "uhd_usrp_sink.block"]


@functools.lru_cache(maxsize=None)
def platform():
    made = Platform(name="GRC", prefs=gr.prefs(), version=gr.version(),
                    version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    stock = pathlib.Path(gr.prefix(), "share/gnuradio/grc/blocks")
    paths = [str(path) for pattern in STOCK for path in stock.glob(pattern + ".yml")]
    with tempfile.TemporaryDirectory() as folder, \
            mock.patch.object(sys.modules[Platform.__module__], "Cache",
                              lambda _, version: Cache(folder + "/cache.json", version)), \
            mock.patch.object(yaml, "safe_load", lambda text: yaml.load(text, yaml.CSafeLoader)):
        made.build_library(paths + [str(ROOT / "grc")])
    return made


def streams(ports):
    return [(port.dtype, port.vlen) for port in ports if port.domain == "stream"]


class Canvas:
    def __init__(self, path=None):
        self.graph = platform().make_flow_graph()
        if path:
            assert not self.graph.import_data(platform().parse_flow_graph(str(path)))
        else:
            self.graph.options_block.params["generate_options"].set_value("qt_gui")
            self.graph.options_block.params["id"].set_value("canvas")
            self.graph.blocks[:] = [self.graph.options_block]
        self.graph.rewrite()

    def block(self, name):
        return self.graph.get_block(name)

    def add(self, kind, name=None, **settings):
        """The fields Scheme and Packet Format name the variables, where the canvas has them."""
        block = self.graph.new_block(kind)
        named = {key: key for key in ("scheme", "fmt")
                 if key in block.params and key in self.graph.namespace}
        for key, value in {"id": name or f"b{len(self.graph.blocks)}", **named, **settings}.items():
            block.params[key].set_value(value)
        if "stim" in self.graph.namespace and not block.is_variable:
            block.rewrite()
        else:
            self.graph.rewrite()
        return block

    def change(self, name, **settings):
        for key, value in settings.items():
            self.block(name).params[key].set_value(value)
        self.graph.rewrite()

    def terminate(self, block):
        """Connects a source or a sink to each port that needs one."""
        for port in list(block.active_ports()):
            if port.optional:
                continue
            if port.domain == "message":
                other = self.add("blocks_message_" + ("strobe" if port.is_sink else "debug"))
            elif port.is_sink:
                other = self.add("blocks_vector_source_x", type=port.dtype, vlen=port.vlen,
                                 repeat=False, vector=f"[0] * {99 * port.vlen}")
            else:
                other = self.add("blocks_null_sink", type=port.dtype, vlen=port.vlen)
            self.graph.connect(port, (other.sources if port.is_sink else other.sinks)[0])

    def wires(self):
        return sorted(wire.export_data() for wire in self.graph.connections)

    def errors(self):
        self.graph.rewrite()
        self.graph.validate()
        return self.graph.get_error_messages()

    def save(self, path):
        platform().save_flow_graph(path, self.graph)
        return path

    def generate(self, name):
        """Writes NAME.py in the current folder."""
        self.graph.options_block.params["id"].set_value(name)
        assert self.errors() == [], self.errors()
        platform().Generator(self.graph, str(pathlib.Path.cwd())).write()
        return name


RUNNER = """
import importlib, sys, time
from PyQt5 import Qt
application = Qt.QApplication([])
for name, until in zip(sys.argv[1::2], sys.argv[2::2]):
    print("running", name, flush=True)
    module = importlib.import_module(name)
    graph = getattr(module, name)()
    getattr(module, "snippets_main_after_init", id)(graph)
    graph.start()
    while not eval(until, dict(vars(graph))):
        application.processEvents()
        time.sleep(0.02)
    graph.stop()
    graph.wait()
"""


def run_generated(jobs, **env):
    """Runs each (name, condition) until its condition holds. Returns all that was printed."""
    here = str(pathlib.Path.cwd())
    done = command("python3", "-c", RUNNER, *(word for job in jobs for word in job),
                   env={"HOME": here, "XDG_RUNTIME_DIR": here, **env})
    return done.stdout + done.stderr
