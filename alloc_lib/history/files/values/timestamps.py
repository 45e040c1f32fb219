"""Times of day: cut off the date, and used only to move it into the campaign's time zone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alloc_lib.history.files.cells import flags, matches

_STAMP = (
    r"(?i)^(?P<day>.+?)(?:T|,? +(?:at +|- +)?|_)(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>\d\d)(?:[.,:]\d+)?)?\pZ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>[a-z]{1,5})? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?P<year> \d{4})?$"
)
# Seconds, or thousandths of them, from 2001 to 2033. A longer range would take in product codes.
_UNIX_TIME = r"1\d{9}(?:\d{3})?"
# Dates outside these stand for "always" or "never", and could be moved off the calendar.
_DAWN, _DUSK = np.datetime64("1900-01-01"), np.datetime64("2999-01-01")


@dataclass(frozen=True)
class Timestamps:
    day_texts: pa.Array
    seconds: np.ndarray  # since midnight
    offsets: np.ndarray  # seconds east of Greenwich; NaN where the text has no offset

    @classmethod
    def split(cls, texts: pa.Array, *, unix_times: bool) -> "Timestamps":
        if unix_times:
            texts = _spell_unix_times(texts)
        found = pc.extract_regex(texts, _STAMP)

        def group(name: str) -> pa.Array:
            return pc.struct_field(found, name).fill_null("").cast(pa.string())

        def number(name: str) -> np.ndarray:
            return pc.ascii_lpad(group(name), 1, "0").cast(pa.int32()).to_numpy()

        hour = number("hour")
        half = group("half")
        hour = np.where(matches(half, ""), hour, hour % 12 + 12 * matches(half, "p.*"))
        offsets = np.select(
            [matches(group("sign"), sign) for sign in (r"\+", "-")]
            + [matches(group("zone"), "z|utc|gmt")],
            [1, -1, 0],
            np.nan,
        ) * (3600 * number("hours") + 60 * number("minutes"))
        days = pc.binary_join_element_wise(group("day"), group("year"), "").cast(texts.type)
        seconds = 3600 * hour + 60 * number("minute") + number("second")
        return cls(pc.if_else(found.is_valid(), days, texts), seconds, offsets)

    def days_in_zone(self, days: np.ndarray, zone: str | None) -> np.ndarray:
        """`days` are the dates as written. Those with an offset become the dates in `zone`."""
        placed = ~np.isnan(self.offsets) & (days > _DAWN) & (days < _DUSK)
        # Warehouses store a plain date as midnight UTC. Moving it west would lose a day.
        if zone is None or not self.seconds[placed].any():
            return days
        since_midnight = (self.seconds - self.offsets)[placed].astype("timedelta64[s]")
        moments = pd.DatetimeIndex(days[placed] + since_midnight, tz="UTC")
        days = days.copy()
        days[placed] = moments.tz_convert(zone).tz_localize(None).to_numpy()
        return days


def _spell_unix_times(texts: pa.Array) -> pa.Array:
    unix = matches(texts, _UNIX_TIME)
    if not unix.any() or (flags(pc.not_equal(texts, "")) & ~unix).sum() > unix.sum():
        return texts
    seconds = pc.utf8_slice_codeunits(texts.filter(unix), 0, 10).cast(pa.int64())
    return pc.replace_with_mask(
        texts, unix, seconds.cast(pa.timestamp("s", "UTC")).cast(texts.type)
    )
