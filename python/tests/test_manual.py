# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's examples, run against an installed copy that cannot see the build."""
import os
import pathlib
import re
import shutil
import sys

import pytest
from support import ROOT, command, json_lines

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAVED_AS = {"c": "hello.c", "cpp": "block.cc", "cmake": "CMakeLists.txt"}


def install(prefix):
    """Returns the environment of a user of that prefix. CMake's own list of files is kept."""
    build, script = ROOT / "build", prefix.parent / "install.cmake"
    script.write_text((build / "cmake_install.cmake").read_text().replace(
        f"{build}/${{CMAKE_INSTALL_MANIFEST}}", f"{prefix.parent}/manifest.txt"))
    command("cmake", f"-DCMAKE_INSTALL_PREFIX={prefix}", "-P", script)
    return {"PATH": f"{prefix}/bin:/usr/bin:/bin", "UHD_MODULE_PATH": "",
            "PYTHONPATH": f"{prefix}/lib/python3/dist-packages",
            "GRC_BLOCKS_PATH": f"{prefix}/share/gnuradio/grc/blocks",
            "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "CMAKE_PREFIX_PATH": str(prefix)}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed") / "prefix")


def examples(page):
    return [(kind, text) for kind, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(),
                                                      re.S | re.M)
            if kind in ("sh", "python", *SAVED_AS)]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_run(page, installed):
    script = ""
    for kind, text in examples(page):
        if kind == "sh":
            command("bash", "-e", "-o", "pipefail", "-c", text, env=installed)
        elif kind == "python":
            script += text
        else:
            pathlib.Path(SAVED_AS[kind]).write_text(text)
    command(os.path.realpath(sys.executable), "-c", script, env=installed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall("^#+ (.*)", target.read_text(), re.M)]


def test_an_installed_copy_stands_alone_and_can_be_removed(tmp_path):
    prefix = tmp_path / "a prefix"
    env, program = install(prefix), prefix / "bin/gr_stim"
    for path in [*prefix.rglob("*.so*"), prefix / "lib/gr-stim/dense_bench"]:
        assert str(ROOT) not in command("ldd", path, env=env).stdout
    assert not [path for path in prefix.rglob("*") if prefix not in path.resolve().parents]
    (info,) = json_lines(command(program, "info", "--json", env=env))
    assert info["package"].startswith(str(prefix)) and info["problems"] == info["hints"] == []
    demo = command(os.path.realpath(sys.executable), f"{info['examples']}/demo.py", env=env)
    assert "arrived whole" in demo.stdout

    shutil.rmtree(info["grc_blocks"])
    assert "grc_blocks not found" in command(program, "info", status=1, env=env).stderr
    (prefix / "lib/libstimphy.so.2").unlink()
    assert "libstimphy.so.2: cannot open" in command(program, "info", status=1, env=env).stderr

    command("cmake", f"-DMANIFEST={tmp_path}/manifest.txt", "-P", ROOT / "cmake/uninstall.cmake")
    assert not [path for path in prefix.rglob("*") if not path.is_dir()]


def test_soft_bits_feed_gnu_radios_decoder():
    said = command("python3", ROOT / "examples/soft_decoding.py").stdout
    before, after = map(float, re.findall(r"decoding: +(\S+)", said))
    assert before > 0.01 > 20 * after


def test_the_benchmark_has_its_yardstick_and_every_row():
    done = command("gr_stim", "bench", "--rounds", 1, "--json", patience=300)
    rows = json_lines(done)
    assert {"liquid-dsp ofdmflexframesync", "GNU Radio ofdm_rx", "dense Eigen 3ssd", "ml",
            "Receiver, conv", "packet_rx in a flowgraph"} <= {row["work"] for row in rows}
    assert all((row["ratio"] or row["msample_per_s"] or row["delay_ms"]) > 0 for row in rows)
    assert {"work", "simd", "mbit_per_s", "ratio", "of", "target", "note", "met"} <= set(rows[0])
    assert [row["megabytes"] < 200 for row in rows if row["megabytes"]] == [True]
    if len(os.sched_getaffinity(0)) > 1:
        page = pathlib.Path(shutil.copy(ROOT / "docs/performance.md", "."))
        command("python3", ROOT / "docs/renew_performance.py", page, input=done.stdout.encode())
        assert all(row["work"] in page.read_text() for row in rows if row["group"] != "live")


def test_the_benchmark_prints_figures_for_the_works_that_are_asked_for():
    lines = command("gr_stim", "bench", "--rounds", 1, "--only", "transmitter").stdout.splitlines()
    assert re.match(r"Transmitter +\w+ +\d+ Mbit/s +[\d.]+ x Y$", lines[2])
    assert all(line.startswith("Transmitter") for line in lines[2:]) and "target" not in lines[0]
    assert "no row has 'nothing'" in command("gr_stim", "bench", "--only", "nothing",
                                             status=2).stderr
