"""Text in any encoding and with any line ends, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Sequence

from alloc_lib.errors import DataError


def to_utf8(
    data: bytes, name: str, stated: str | None, wanted: Sequence[str]
) -> tuple[bytes, tuple[str, ...]]:
    import charset_normalizer

    encoding = stated or "utf-8"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    notes: tuple[str, ...] = ()
    if not data.isascii():
        try:
            text = data.decode(encoding)
        except UnicodeError:
            best = charset_normalizer.from_bytes(data).best()
            if stated or best is None:
                raise DataError(f"{name} is not {encoding} text. Set [data] encoding.") from None
            text, notes = str(best), (f"{name}: read as {best.encoding}",)
        data = text.removeprefix("\ufeff").encode()
    return (re.sub(rb"\r\n?", b"\n", data) if b"\r" in data else data), notes
