# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the benchmark's rows into the tables of performance.md, or of the page that is named.

    gr_stim bench --rounds 14 --json | python3 docs/renew_performance.py [PAGE]
"""
import json
import os
import pathlib
import re
import sys
from typing import Dict, Iterable, List

from gnuradio import gr
from gnuradio.stim._bench.suite import Row, worded

PATHS = {"avx512": "AVX-512", "avx2": "AVX2", "generic": "Baseline"}


def table(heads: List[str], rows: Iterable[List[str]]) -> str:
    return "\n".join("| " + " | ".join(cells) + " |"
                     for cells in [heads, ["---"] * len(heads), *rows])


def figure(row: Row) -> str:
    return " ".join(worded(row)[:2]).strip()


def machine() -> str:
    def first(path: str, pattern: str) -> str:
        found = re.search(pattern, pathlib.Path(path).read_text(), re.M)
        return found[1] if found else "unknown"

    cpu = first("/proc/cpuinfo", r"^model name\s*: (.*)")
    system = first("/etc/os-release", r'^PRETTY_NAME="(.*)"')
    return (f"The figures come from {len(os.sched_getaffinity(0))} cores of this CPU: {cpu}.\n"
            f"It ran {system} and GNU Radio {gr.version()}.")


def sections(rows: List[Row]) -> Dict[str, str]:
    def of(group: str) -> List[Row]:
        return [row for row in rows if row["group"] == group]

    def with_ratios(group: str) -> str:
        return table(["Work", "Figure", "Ratio"], (
            [row["work"], figure(row), f"{worded(row)[2]} x {row['of']}"] for row in of(group)))

    by_path = {(row["work"], row["simd"]): worded(row) for row in of("paths")}
    paths = list(dict.fromkeys(path for _, path in by_path))
    live = of("live")
    return {
        "machine": machine(), "peers": with_ratios("peers"), "systems": with_ratios("systems"),
        "cores": with_ratios("cores"), "growth": with_ratios("growth"),
        "paths": table(["Work", *(PATHS[path] for path in paths)], (
            [work, *("{0} ({2} Y)".format(*by_path[work, path]) for path in paths)]
            for work in dict.fromkeys(work for work, _ in by_path))),
        "live": table(["Code and SNR", "Sample rate", "Delay"], (
            [rate["work"].partition(", ")[2], figure(rate), figure(delay)]
            for rate, delay in zip(live[::2], live[1::2])))}


def main() -> None:
    beside = pathlib.Path(__file__).with_name("performance.md")
    page = pathlib.Path(sys.argv[1]) if sys.argv[1:] else beside
    rows = [json.loads(line) for line in sys.stdin]
    if len({row["group"] for row in rows}) < 6 or rows[0]["ratio"] is None:
        sys.exit("the page needs every row: run the whole benchmark, on two cores or more, with "
                 "libliquid-dev installed")
    new = sections(rows)
    page.write_text(re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->",
                           lambda old: f"<!-- {old[1]} -->\n{new[old[1]]}\n\n<!-- end -->",
                           page.read_text(), flags=re.S))


if __name__ == "__main__":
    main()
