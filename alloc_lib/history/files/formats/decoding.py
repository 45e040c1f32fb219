"""Text in any encoding and with any line ends, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Sequence

from alloc_lib.errors import DataError
from alloc_lib.history.files.formats.code_pages import CODE_PAGES, guess_code_page

_MARKS = {  # the mark of UTF-32 begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK = 2**22
_SAMPLE_BYTES = 2**16


def to_utf8(
    data: bytes, name: str, stated: str | None, wanted: Sequence[str]
) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if its encoding was a guess. What the file marks outranks `stated`."""
    encoding = _marked(data)
    if encoding is None:
        _refuse_other_kinds(data[:1024], name)
    notes: tuple[str, ...] = ()
    if encoding in (None, "utf-8") and (fault := _first_fault(data, "utf-8")) is None:
        # A code page stated for one file of a campaign must not garble its UTF-8 others.
        encoding = "utf-8"
    elif encoding is None and stated is None:
        encoding, notes = _guess(data, fault or 0, name, wanted)
    else:
        encoding = encoding or stated or "utf-8"
        if (fault := _first_fault(data, encoding)) is not None:
            raise DataError(
                f"{_place(data, fault, name, encoding)} is not {encoding} text. "
                "Mend that line, or set [data] encoding to the file's own."
            )
    if encoding != "utf-8":
        data = _recoded(data, encoding)
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")  # DOS's end-of-file mark
    if b"\r" in data:
        # CR CR LF is what a Windows program writes when it adds a CR to each CR LF.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:1024:2], data[1:1024:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 3 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return encoding
    return None


def _refuse_other_kinds(start: bytes, name: str) -> None:
    markup = re.match(rb"(?i)\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\"|%PDF)", start)
    controls = len(re.findall(rb"[\x02-\x08\x0e-\x19]", start))
    if markup or controls > 8 or start[:2] == b"\0\0" or start[257:262] == b"ustar":
        raise DataError(
            f"{name} is no table that can be read: it begins {start[:16]!r}. "
            "Save it as CSV, Excel or Parquet; plain, gzipped or zipped."
        )


def _first_fault(data: bytes, encoding: str) -> int | None:
    """Where the data stops being text in this encoding, if it does."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _CHUNK):
        held = len(decoder.getstate()[0])
        try:
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
        except UnicodeError as error:
            return start - held + getattr(error, "start", 0)
    return None


def _recoded(data: bytes, encoding: str) -> bytes:
    chunks = (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))
    return b"".join(text.encode() for text in codecs.iterdecode(chunks, encoding))


def _guess(
    data: bytes, fault: int, name: str, wanted: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    fields = _foreign_fields(data)
    as_utf8 = b" ".join(fields).decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    # A code page's bytes are UTF-8 now and then by chance, but not half of the time.
    mixed = sum(not character.isascii() for character in as_utf8) >= 2 * faults
    encoding = None if mixed else guess_code_page(fields, wanted)
    if encoding and _first_fault(data, encoding) is None:
        example = fields[0].decode(encoding)[:40]
        return encoding, (
            f'{name}: read as {encoding}, as in "{example}". '
            "If that is wrong, set [data] encoding.",
        )
    place = _place(data, fault, name, "utf-8")
    if mixed:
        raise DataError(
            f"{place} is not UTF-8, though other text in the file is. Mend that line or, "
            "if the file is all in one code page, set [data] encoding."
        )
    pages: dict[str, str] = {}
    for page in CODE_PAGES:
        pages.setdefault(fields[0].decode(page, "replace")[:30], page)
    choices = ", ".join(f'"{page}" gives {t}' for t, page in pages.items() if "\ufffd" not in t)
    raise DataError(
        f"{place} is not UTF-8, and its code page is unclear. "
        f"Save the file as UTF-8, or set [data] encoding: {choices}."
    )


def _foreign_fields(data: bytes) -> list[bytes]:
    """The distinct fields that are not plain ASCII, from the first stretches that have any."""
    fields: dict[bytes, None] = {}
    start = stretches = 0
    while start < len(data) and stretches < 16:
        end = data.find(b"\n", start + _SAMPLE_BYTES) + 1 or len(data)
        if not data[start:end].isascii():
            # No code page uses these bytes as the second half of a character.
            pieces = re.split(rb'[\r\n\t,;"]', data[start:end])
            fields.update(dict.fromkeys(piece for piece in pieces if not piece.isascii()))
            stretches += 1
        start = end
    return list(fields)


def _place(data: bytes, fault: int, name: str, encoding: str) -> str:
    wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
    before = data[:fault].decode(encoding, "replace").encode() if wide else data[:fault]
    line = 1 + max(before.count(b"\n"), before.count(b"\r"))
    return f"{name} line {line} (byte 0x{data[fault]:02X})"
