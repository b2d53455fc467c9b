# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a JSON object piece by piece.

A recording has an annotation for each burst, so its metadata can be larger than memory allows.
"""
import codecs
import json
from typing import Any, Iterator, Tuple

from .source import Readable

_MOST = 1 << 24  # characters in any one value
_STEP = 1 << 16


class _Text:
    def __init__(self, stream: Readable) -> None:
        head = stream.read(4)
        self._stream = stream
        # Editors save UTF-16, byte-order marks, and descriptions in a legacy code page.
        self._decoder = codecs.getincrementaldecoder(json.detect_encoding(head))("replace")
        self._text, self._at = self._decoder.decode(head), 0
        self._json = json.JSONDecoder(strict=False)

    def _read_more(self) -> bool:
        rest = self._text[self._at:]
        data = self._stream.read(max(_STEP, len(rest)))
        self._text, self._at = rest + self._decoder.decode(data, not data), 0
        return bool(data)

    def peek(self) -> str:
        """The next character that is not white space; empty at the end."""
        while True:
            while self._at < len(self._text) and self._text[self._at] in " \t\r\n\ufeff\x1a":
                self._at += 1
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at:self._at + 1]

    def take(self, allowed: str) -> str:
        found = self.peek()
        if not found or found not in allowed:
            wanted = " or ".join(map(repr, allowed))
            raise ValueError(f"expected {wanted}, found {repr(found) if found else 'the end'}")
        self._at += 1
        return found

    def value(self) -> Any:
        self.peek()
        more = True
        while True:
            try:
                value, end = self._json.raw_decode(self._text, self._at)
                if not more or end + 2 < len(self._text):  # else a number may go on
                    self._at = end
                    return value
            except json.JSONDecodeError as error:
                if not more or len(self._text) - self._at > _MOST:
                    near = self._text[max(0, error.pos - 20):error.pos + 20]
                    raise ValueError(f"{error.msg.lower()}, near {near!r}") from None
            except RecursionError:
                raise ValueError("it is nested too deeply") from None
            more = self._read_more()

    def items(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each item of an object or an array."""
        self.take(opening)
        if self.peek() == closing:
            self.take(closing)
            return
        yield None
        while self.take("," + closing) == ",":
            yield None


def members(stream: Readable) -> Iterator[Tuple[Any, Any]]:
    """(key, value) for each member of the top object; an array comes as each of its elements."""
    text = _Text(stream)
    for _ in text.items("{", "}"):
        key = text.value()
        text.take(":")
        if text.peek() == "[":
            for _ in text.items("[", "]"):
                yield key, text.value()
        else:
            yield key, text.value()
    if text.peek():
        raise ValueError("there is more after the end of the object")
