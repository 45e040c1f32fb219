"""A small chart drawn as inline SVG. It needs no script, and takes its colours from the page."""

import math
from collections.abc import Callable, Iterable, Sequence

from markupsafe import Markup

Point = tuple[float, float]
Tick = tuple[float, str]

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 20, 26, 44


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
        size: tuple[int, int] = (560, 300),
    ) -> None:
        """The first and last tick of each axis are its ends."""
        self._description, (self._width, self._height) = description, size
        self._x, self._y = (x[0][0], x[-1][0]), (y[0][0], y[-1][0])
        self._marks: list[Markup] = []
        self._legend: dict[str, str] = {}
        for value, label in y:
            self.line([(self._x[0], value), (self._x[1], value)], "grid")
            self._text(_LEFT - 8, self._place((0, value))[1] + 4, label, "end")
        for value, label in x:
            self._text(self._place((value, 0))[0], self._height - _BOTTOM + 18, label, "middle")
        self._text((_LEFT + self._width - _RIGHT) / 2, self._height - 6, titles[0], "middle")
        self._text(0, 11, titles[1], "start")

    def line(self, points: Iterable[Point], style: str, name: str = "") -> None:
        self._shape("polyline", points, f"line {style}", name)

    def area(self, points: Iterable[Point], style: str, name: str = "") -> None:
        self._shape("polygon", points, f"area {style}", name)

    def dot(self, point: Point, style: str, tip: str, name: str = "", radius: float = 4) -> None:
        mark = Markup('<circle class="dot {}" cx="{}" cy="{}" r="{}"><title>{}</title></circle>')
        self._marks.append(mark.format(style, *self._place(point), radius, tip))
        self._legend[name] = f"dot {style}"

    def level(self, value: float, style: str, label: str) -> None:
        self.line([(self._x[0], value), (self._x[1], value)], style)
        self._text(_LEFT + 6, self._place((0, value))[1] - 6, label, "start", "label")

    def __html__(self) -> Markup:
        key = Markup('<span><i class="key {}"></i>{}</span>')
        keys = [key.format(style, name) for name, style in self._legend.items() if name]
        return Markup(
            '<figure><svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>'
            "<figcaption>{}</figcaption></figure>"
        ).format(
            self._width,
            self._height,
            self._description,
            Markup().join(self._marks),
            Markup().join(keys),
        )

    def _shape(self, tag: str, points: Iterable[Point], style: str, name: str) -> None:
        places = ["{},{}".format(*self._place(point)) for point in points]
        if len(places) > 1:
            mark = Markup('<{} class="{}" points="{}"/>')
            self._marks.append(mark.format(tag, style, " ".join(places)))
            self._legend[name] = style

    def _text(self, x: float, y: float, text: str, anchor: str, style: str = "axis") -> None:
        mark = Markup('<text class="{}" x="{}" y="{}" text-anchor="{}">{}</text>')
        self._marks.append(mark.format(style, x, y, anchor, text))

    def _place(self, point: Point) -> Point:
        across = (point[0] - self._x[0]) / (self._x[1] - self._x[0])
        up = (point[1] - self._y[0]) / (self._y[1] - self._y[0])
        return (
            round(float(_LEFT + across * (self._width - _LEFT - _RIGHT)), 1),
            round(float(self._height - _BOTTOM - up * (self._height - _TOP - _BOTTOM)), 1),
        )
