"""The look that the studies' plots share."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

OURS, PAPER = "#1f6fb2", "#d1722b"
_IMAGES = Path(__file__).parents[2] / "docs" / "img"


def panels(rows: int, columns: int, title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, 0.6 + 2.6 * rows), layout="constrained")
    figure.suptitle(title)
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    return figure, axes


def save(figure: Figure, name: str) -> None:
    _IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(_IMAGES / f"optimiser-{name}.png", dpi=90)
