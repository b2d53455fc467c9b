# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of named fields, in files: JSON lines, CSV as spreadsheets save it, and MATLAB's .mat."""
import codecs
import csv
import io
import json
import logging
import numbers
import os
import re
import subprocess
import sys
from typing import Any, Dict, List, Sequence

import numpy as np

from .._checks import printable
from .._files.output import write_whole

Row = Dict[str, Any]
ENDINGS = ".csv, .tsv, .mat (MATLAB) or .jsonl (JSON lines)"
_DELIMITERS = {"csv": ",", "tsv": "\t"}
# Other programs would take a file with one of these endings for something that it is not.
_FOREIGN = """xls xlsx xlsm ods npy npz h5 hdf hdf5 nc parquet feather arrow pkl pickle db sqlite
    rds rdata m fig py ipynb xml yaml yml toml ini html htm md tex doc docx odt png svg pdf pgf eps
    jpg jpeg gif tif tiff gz bz2 xz zst zip tar tgz 7z wav sigmf sigmf-meta sigmf-data""".split()
_TEXT_FIELDS = ("label", "detector", "method", "channel", "air", "code_rate")
_FORMULA = re.compile(r"'*\s*[-=+@]")  # what a spreadsheet would run, or that behind our own marks
_SPELLINGS = {"snr": "snr_db", "per": "fer",
              **dict.fromkeys(("ebn0", "eb_n0", "eb_n0_db", "eb_no", "eb_no_db"), "ebn0_db")}
_MOST_BYTES = 1 << 26
_log = logging.getLogger(__name__)


def _ending(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def check_ending(path: str) -> None:
    if _ending(path) in _FOREIGN:
        raise ValueError(f"results cannot be saved as .{_ending(path)}, as {path} asks; "
                         f"end the name in {ENDINGS}")


def _as_csv(rows: Sequence[Row], fields: List[str], delimiter: str) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, fields, delimiter=delimiter)
    writer.writeheader()
    for row in rows:
        writer.writerow({key: "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell
                         for key, cell in row.items()})
    return text.getvalue().encode(errors="replace")


def _as_mat(rows: Sequence[Row], fields: List[str]) -> bytes:
    """A column for each field: doubles with NaN where there is no value, or a cell array."""
    from scipy.io import savemat
    columns: Dict[str, Any] = {}
    for field in fields:
        cells = [row.get(field) for row in rows]
        if all(cell is None or isinstance(cell, numbers.Real) for cell in cells):
            columns[field] = np.array(cells, float)
        else:
            columns[field] = np.array(["" if cell is None else str(cell) for cell in cells], object)
    data = io.BytesIO()
    savemat(data, columns, oned_as="column")
    return data.getvalue()


def write(rows: Sequence[Row], path: str) -> None:
    """A name whose ending stands for no format gets JSON lines."""
    check_ending(path)
    ending, fields = _ending(path), list({key: None for row in rows for key in row})
    if ending in _DELIMITERS:
        write_whole(path, _as_csv(rows, fields, _DELIMITERS[ending]))
    elif ending == "mat":
        write_whole(path, _as_mat(rows, fields))
    else:
        write_whole(path, "".join(json.dumps(row) + "\n" for row in rows).encode())


def _cell(field: str, text: str, delimiter: str) -> Any:
    if field in _TEXT_FIELDS:
        return text[text.startswith("'") and bool(_FORMULA.match(text)):].strip() or None
    # A spreadsheet may write a comma as the decimal mark, a typeset minus, or a percentage.
    plain = text.strip().replace("\N{MINUS SIGN}", "-")
    if delimiter != "," or not re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", plain):
        plain = plain.replace(",", ".")
    for kind in (int, float):
        try:
            return kind(plain[:-1]) / 100 if plain.endswith("%") else kind(plain.replace(",", ""))
        except ValueError:
            continue
    return {"true": True, "false": False}.get(plain.lower(), text.strip() or None)


def _field(heading: str) -> str:
    """'SNR (dB)' is snr_db."""
    name = "_".join(re.findall(r"[a-z0-9]+", heading.lower()))
    return _SPELLINGS.get(name, name)


def _from_csv(text: str) -> List[Row]:
    """Lines above the headings, and a spreadsheet's row of totals, are passed over."""
    lines = [line for line in io.StringIO(text, newline="") if line.strip(",; \t\r\n")]
    named = lines and re.fullmatch(r'"?sep=(.)"?[,; \t]*', lines[0].rstrip("\r\n"), re.IGNORECASE)
    first = next((i for i, line in enumerate(lines[:20])
                  if {"snr_db", "ebn0_db"} & set(map(_field, re.split(r"[,;\t|]", line)))),
                 int(bool(named)))
    delimiter = named[1] if named else max(",;\t", key="".join(lines[first:first + 1]).count)
    try:
        table = list(csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, TypeError) as error:
        raise ValueError(str(error)) from None
    fields = list(map(_field, table[0])) if table else []
    if table[1:] and table[-1][0].strip().lower() in ("total", "sum"):
        del table[-1]
    return [{field: _cell(field, cell, delimiter) for field, cell in zip(fields, row) if field}
            for row in table[1:]]


def _decoded(path: str, data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        _log.warning("%s is not UTF-8, so its text is read as Windows-1252. If a label comes out "
                     "wrong, save the file as 'CSV UTF-8'.", printable(path))
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "backslashreplace")


def _from_mat(data: bytes) -> str:
    """SciPy's reader can crash on a damaged file, so it runs in a process of its own."""
    program = os.path.join(os.path.dirname(__file__), "mat_to_json.py")
    done = subprocess.run([sys.executable, program], input=data, capture_output=True,
                          env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    if done.returncode or len(done.stdout) > _MOST_BYTES:
        raise ValueError("it is no MATLAB file of version 5 to 7 with columns of equal length")
    return done.stdout.decode()


def read(path: str) -> List[Row]:
    """By what the file holds, whatever its ending. Raises ValueError if it is none of the three."""
    with open(path, "rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError("it is larger than 64 MiB")
    text = _from_mat(data) if data.startswith(b"MATLAB ") else _decoded(path, data)
    if text.lstrip().startswith("["):
        return list(json.loads(text))
    if text.lstrip().startswith("{"):
        return [json.loads(line) for line in text.splitlines() if line.strip()]
    return _from_csv(text)
