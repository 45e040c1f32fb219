"""A small chart drawn as inline SVG. It needs no script, and takes its colours from the page.

Marks are placed in per cent, so that the chart fills any width and its text keeps its size.
"""

import math
from collections.abc import Callable, Iterable, Sequence

from markupsafe import Markup

Point = tuple[float, float]
Tick = tuple[float, str]

_MOST_LABELS_ON_A_PHONE = 5


def short(value: float) -> str:
    for scale, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale:
            return f"{value / scale:.5g}{suffix}"
    return f"{value + 0.0:.5g}"


def round_ticks(values: Iterable[float], spell: Callable[[float], str] = short) -> list[Tick]:
    """About five round figures, from below the least of `values` to above the greatest."""
    finite = [value for value in values if math.isfinite(value)]
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    span = max(high - low, 1e-3 * abs(high)) or 1.0
    power = 10.0 ** math.floor(math.log10(span / 5))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10, 20) if power * factor >= span / 6)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [(number * step, spell(number * step)) for number in range(first, last + 1)]


class Chart:
    def __init__(
        self,
        description: str,
        x: Sequence[Tick],
        y: Sequence[Tick],
        *,
        titles: tuple[str, str],
        height: int = 220,
    ) -> None:
        """The first and last tick of each axis are its ends."""
        self._description, self._titles, self._height = description, titles, height
        self._x, self._y = (x[0][0], x[-1][0]), (y[0][0], y[-1][0])
        self._marks: list[Markup] = []
        self._legend: dict[str, str] = {}
        for value, label in y:
            self.line([(self._x[0], value), (self._x[1], value)], "grid")
            self._text((self._x[0], value), (-8, 4), label, "end")
        labelled = [tick for tick in x if tick[1]]
        every = math.ceil(len(labelled) / _MOST_LABELS_ON_A_PHONE)
        for number, (value, label) in enumerate(reversed(labelled)):
            style = "axis spare" if number % every else "axis"
            self._text((value, self._y[0]), (0, 18), label, "middle", style)

    def line(self, points: Iterable[Point], style: str, name: str = "") -> None:
        self._shape("polyline", points, f"line {style}", name)

    def area(self, points: Iterable[Point], style: str, name: str = "") -> None:
        self._shape("polygon", points, f"area {style}", name)

    def column(self, top: Point, width: float, style: str, tip: str, name: str = "") -> None:
        left, right = top[0] - width / 2, top[0] + width / 2
        corners = [(left, 0.0), (left, top[1]), (right, top[1]), (right, 0.0)]
        self._shape("polygon", corners, f"column {style}", name, tip)

    def dot(self, point: Point, style: str, tip: str, name: str = "", radius: float = 4) -> None:
        mark = Markup('<circle class="dot {}" cx="{}%" cy="{}%" r="{}"><title>{}</title></circle>')
        self._marks.append(mark.format(style, *self._place(point), radius, tip))
        self._legend[name] = f"dot {style}"

    def level(self, value: float, style: str, label: str) -> None:
        self.line([(self._x[0], value), (self._x[1], value)], style)
        self._text((self._x[0], value), (6, -6), label, "start", "label")

    def __html__(self) -> Markup:
        key = Markup('<span><i class="key {}"></i>{}</span>')
        keys = [key.format(style, name) for name, style in self._legend.items() if name]
        return Markup(
            '<figure><small>{}</small><div class="plot">'
            '<svg height="{}" role="img" aria-label="{}">{}</svg></div>'
            '<small class="across">{}</small><figcaption>{}</figcaption></figure>'
        ).format(
            self._titles[1],
            self._height,
            self._description,
            Markup().join(self._marks),
            self._titles[0],
            Markup().join(keys),
        )

    def _shape(
        self, tag: str, points: Iterable[Point], style: str, name: str, tip: str = ""
    ) -> None:
        places = ["{},{}".format(*self._place(point)) for point in points]
        if len(places) > 1:
            mark = Markup(
                '<svg viewBox="0 0 100 100" preserveAspectRatio="none">'
                '<{0} class="{1}" points="{2}">{3}</{0}></svg>'
            )
            title = Markup("<title>{}</title>").format(tip) if tip else ""
            self._marks.append(mark.format(tag, style, " ".join(places), title))
            self._legend[name] = style

    def _text(self, at: Point, shift: Point, text: str, anchor: str, style: str = "axis") -> None:
        mark = Markup('<text class="{}" x="{}%" y="{}%" dx="{}" dy="{}" text-anchor="{}">{}</text>')
        self._marks.append(mark.format(style, *self._place(at), *shift, anchor, text))

    def _place(self, point: Point) -> Point:
        across = (point[0] - self._x[0]) / (self._x[1] - self._x[0])
        up = (point[1] - self._y[0]) / (self._y[1] - self._y[0])
        return round(float(100 * across), 2), round(float(100 - 100 * up), 2)
