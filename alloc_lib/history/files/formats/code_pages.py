"""Which code page a file that is not Unicode was saved in.

Almost any bytes decode in almost any code page, and a statistical detector is often wrong on the
few words that a table holds. So a page is taken only if its reading also looks like writing.
"""

import re
from collections.abc import Sequence

from alloc_lib.history.files.header import count_wanted

# The byte pairs of each script's everyday characters and punctuation.
_EVERYDAY = {
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
}
_ALPHABETS = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")
CODE_PAGES = ("cp1252", *_ALPHABETS, *_EVERYDAY, "mac_roman", "cp850")

_LOWER, _UPPER = "ß-ïñ-öø-üœ", "À-ÏÑ-ÖØ-ÜŒ"  # without the letters that Turkish and Czech misread as
_SIGNS = "€£¥¢°®™©«»“”…•µ½¼¾²ºª§·¿¡\xd7"
_NOT_WESTERN = re.compile(
    rf"[^\0-\x7f{_LOWER}{_UPPER}{_SIGNS}\xa0\xb4\u2013\u2014\u2018\u2019]"
    rf"|[{_LOWER}{_UPPER}]{{3}}|(?<![A-Za-z])[{_LOWER}{_UPPER}]{{2}}(?![A-Za-z])"
    rf"|[a-z][{_UPPER}]|[A-Za-z][{_SIGNS}][a-z]|[£¥][^\W\d]|[{_SIGNS}][{_LOWER}{_UPPER}][^a-z]"
)
_FEWEST_CHARACTERS = 10
_FEWEST_LETTERS = 100


def guess_code_page(fields: Sequence[bytes], wanted: Sequence[str]) -> str | None:
    """The page of these fields, none of which is plain ASCII; None if there is real doubt."""
    sample = b"\n".join(fields)
    readings = {page: text for page in CODE_PAGES if (text := _decoded(sample, page))}
    hits = {p: count_wanted(re.split(r"[\n|]", text), wanted) for p, text in readings.items()}
    if any(hits.values()):  # the names of the wanted columns rule out the other pages
        readings = {p: text for p, text in readings.items() if hits[p] == max(hits.values())}
        if len(set(readings.values())) == 1:
            return next(iter(readings))
    if "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"]):
        return "cp1252"

    scripts = [p for p in _EVERYDAY if p in readings and _is_everyday(readings[p], p)]
    if scripts == ["gb18030", "cp949"] or scripts == ["gb18030", "cp949", "cp950"]:
        return "cp949"  # Hangul lies within the Chinese range, but Chinese would not keep to it
    if scripts:
        return scripts[0] if len(scripts) == 1 else None
    return _by_language(sample, [page for page in _ALPHABETS if page in readings])


def _decoded(sample: bytes, page: str) -> str | None:
    try:
        return sample.decode(page)
    except UnicodeError:
        return None


def _is_everyday(text: str, page: str) -> bool:
    characters = {character for character in text if not character.isascii()}
    everyday = sum(bool(re.fullmatch(_EVERYDAY[page], c.encode(page))) for c in characters)
    return len(characters) >= _FEWEST_CHARACTERS and everyday > 0.9 * len(characters)


def _by_language(sample: bytes, pages: list[str]) -> str | None:
    """The page whose reading has a language's letter frequencies, by a clear margin."""
    if not pages or sum(byte > 0x7F for byte in sample) < _FEWEST_LETTERS:
        return None
    from charset_normalizer import from_bytes

    found = sorted(from_bytes(sample, cp_isolation=pages), key=lambda match: -match.coherence)
    best, runner_up, *_ = [match.coherence for match in found] + [0.0, 0.0]
    return found[0].encoding if best > 0.5 and best > runner_up + 0.1 else None
