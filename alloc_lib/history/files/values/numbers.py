"""Numbers as people write them.

Every text is read twice, with a decimal point and with a decimal comma. Most can be read only one
way, or alike in both. The rest, such as 1.200, follow the cells of their column that leave no
doubt, and are refused if there are none.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.errors import DataError
from alloc_lib.history.files.cells import Cells, Locate, flags, matches, normalise

_DOUBTS_PER_PROOF = 30
_OTHER = {".": ",", ",": "."}
_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|MX|NT|[ACRS])?\p{Sc}|USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|HKD|SGD|INR|"
    r"BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|TRY|ZAR|KRW|IDR|THB|VND|AED|SAR|IRR|"
    r"kr\.?|zł|Kč|Ft|lei|\x{440}\x{443}\x{431}\.?|Rs\.?|Rp\.?|RM|TL|Fr\.?|元|円|원"
)
# No scale letters: "1.2k" and "3M" stay unreadable, and do not become 1.2 and 3.
_MEASURE = r"%|pcs?\.?|pieces?|units?|items?|ea\.?|each|tickets?|Stk\.?|kg|g|lbs?|oz|ml|件|个"
_DRESSED = (
    rf"(?i)^(?P<lead>[-+( ]*)(?P<before>{_CURRENCY})?(?P<sign>[-+( ]*)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-|\.)?(?:e[-+]?\d+)?|-)"
    rf"(?P<close>[) ]*)(?P<after>{_CURRENCY}|{_MEASURE})?(?P<trail>[-) ]*)$"
)
_SAME_UNIT = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "inr": "₹", "piece": "pc"}
_YES, _NO = "true|yes|y|t", "false|no|n|f"


def read_numbers(
    cells: Cells,
    column: str,
    locate: Locate,
    *,
    stated: str | None,
    binding: bool,
    comma_means_thousands: Callable[[], bool],
) -> np.ndarray:
    """A float for each of the column's texts.

    A `binding` decimal mark was stated for this very column, and holds whatever its cells show.
    `comma_means_thousands` says whether the rest of the file marks "1,200" as 1200; it is a last
    resort.
    """
    yes = matches(cells.texts, _YES)
    if matches(cells.texts, f"{_YES}|{_NO}|").all():
        return np.where(matches(cells.texts, ""), np.nan, yes)

    digits, factor, units = _split_affixes(cells.texts)
    readings = {mark: _read(digits, mark) * factor for mark in ".,"}
    readings[","][cells.typed] = readings["."][cells.typed]
    valid = {mark: np.isfinite(reading) for mark, reading in readings.items()}
    _check_one_unit(units, valid["."] | valid[","], locate)
    proof = {mark: valid[mark] & ~valid[_OTHER[mark]] for mark in ".,"}
    shown = [mark for mark in ".," if proof[mark].any()]
    doubtful = valid["."] & valid[","] & (readings["."] != readings[","])

    if stated and (binding or shown != [_OTHER[stated]]):
        mark = stated
    elif not doubtful.any():
        either = np.where(valid["."], readings["."], readings[","])
        return np.where(np.isfinite(either), either, np.nan)
    elif len(shown) == 1 and not stated and _is_enough(digits, proof[shown[0]], doubtful):
        mark = shown[0]
    elif not shown and matches(digits.filter(doubtful), ".*,.*").all() and comma_means_thousands():
        mark = "."
    else:
        point, comma = (
            readings[mark][cells.codes[doubtful[cells.codes].argmax()]] for mark in ".,"
        )
        evidence = "; ".join(f'{locate(proof[mark])} has a decimal "{mark}"' for mark in shown)
        if stated:
            evidence += f', against [data] decimal = "{stated}"'
        elif len(shown) == 1:
            evidence += ", but that may be a slip"
        raise DataError(
            f"{locate(doubtful)} could be {point:g} or {comma:g}: "
            f"{evidence or 'no other cell of the column shows which'}. "
            f'Set [data] decimal = {{ "{column}" = "." }} for {point:g}, '
            f'or {{ "{column}" = "," }} for {comma:g}.'
        )
    return np.where(valid[mark], readings[mark], np.nan)


def _is_enough(digits: pa.Array, proof: np.ndarray, doubtful: np.ndarray) -> bool:
    """Whether the unambiguous cells are enough to settle the decimal mark of the others.

    One "2.5" among dozens like "1.200" may be a typing error, and must not shrink them a
    thousandfold. Real decimals end early about one time in ten, or else all run to three places, as
    0.950 does.
    """
    slip_like = matches(digits.filter(proof), r"\d+[.,]\d{0,2}").all()
    return not slip_like or _DOUBTS_PER_PROOF * proof.sum() >= doubtful.sum()


def shows_decimal_point(columns: Iterable[Cells]) -> bool:
    """Whether some cell can only have a decimal point, and none can only have a decimal comma."""
    seen = False
    for cells in columns:
        digits = _split_affixes(cells.texts)[0]
        point, comma = (matches(digits, _grammar(mark)) for mark in ".,")
        if (comma & ~point).any():
            return False
        seen = seen or bool((point & ~comma).any())
    return seen


def plain_values(texts: pa.Array) -> list[np.ndarray]:
    """The texts' values with a decimal point, and with a decimal comma."""
    digits, factor, _ = _split_affixes(texts)
    return [_read(digits, mark) * factor for mark in ".,"]


def _split_affixes(texts: pa.Array) -> tuple[pa.Array, np.ndarray, pa.Array | None]:
    """Split each text into its digits, a factor for its sign or percent, and its unit."""
    if matches(texts, r"(?:-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)?").all():
        negative = flags(pc.starts_with(texts, "-"))
        return pc.ascii_ltrim(texts, "-"), np.where(negative, -1.0, 1.0), None

    # Full-width digits and no-break spaces become plain ones, but 2² must not become 22.
    texts = normalise(pc.replace_substring_regex(texts, r"\p{No}", "?"), "NFKC")
    texts = pc.replace_substring_regex(texts, r"[\x{2212}\x{2010}-\x{2014}]", "-")
    texts = pc.replace_substring(texts, "\u2019", "'").cast(pa.string())
    found = pc.extract_regex(texts, _DRESSED)

    def joined(*groups: str) -> pa.Array:
        pieces = [pc.struct_field(found, group).fill_null("") for group in groups]
        return pc.replace_substring(pc.binary_join_element_wise(*pieces, ""), " ", "")

    signs, units = joined("lead", "sign", "close", "trail"), joined("before", "after")
    factor = np.select([matches(signs, r"\+?"), matches(signs, r"-|\(\)")], [1.0, -1.0], np.nan)
    factor[matches(units, "%")] /= 100
    digits = pc.struct_field(found, "digits").fill_null("")
    # Accounts write zero as "$ -", and shops write a round price as "12,-".
    digits = pc.if_else(matches(digits, "-") & matches(units, _CURRENCY), "0", digits)
    return pc.replace_substring_regex(digits, r"([.,])-$", r"\100"), factor, units


def _grammar(mark: str) -> str:
    """Unsigned numbers with this decimal mark, grouped by thousands, by lakhs or not at all."""
    groupings = [rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+" for group in (_OTHER[mark], " ", "'")]
    if mark == ".":
        groupings.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
    return rf"{plain}|(?:{'|'.join(groupings)})(?:[{mark}]\d*)?"


def _read(digits: pa.Array, mark: str) -> np.ndarray:
    readable = matches(digits, _grammar(mark))
    plain = digits.filter(readable)
    for group in (_OTHER[mark], " ", "'"):
        plain = pc.replace_substring(plain, group, "")
    values = np.full(len(digits), np.nan)
    values[readable] = pc.replace_substring(plain, mark, ".").cast(pa.float64()).to_numpy()
    return values


def _check_one_unit(units: pa.Array | None, readable: np.ndarray, locate: Locate) -> None:
    if units is None:
        return
    spellings: dict[str, str] = {}
    for unit in filter(None, pc.unique(units.filter(readable)).to_pylist()):
        plain = unit.lower().rstrip("s.")
        spellings.setdefault(_SAME_UNIT.get(plain, plain), unit)
    if len(spellings) > 1:
        first, second, *_ = (flags(pc.equal(units, u)) & readable for u in spellings.values())
        raise DataError(
            f"{locate(first)} and {locate(second)} are in different units or currencies. "
            "Convert the column to one."
        )
