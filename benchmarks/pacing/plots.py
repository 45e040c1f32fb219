"""The study's pictures."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

BLUE, GREY = "#1f6fb2", "#8a8a8a"


def plot_landings(panels: dict[str, dict[str, pd.DataFrame]], path: Path) -> None:
    """Every week's spend as a dot: a panel for each feed, a row for each policy."""
    figure, axes = plt.subplots(1, len(panels), figsize=(10, 3.6), sharex=True, sharey=True)
    rng = np.random.default_rng(0)
    for axis, (title, policies) in zip(axes, panels.items(), strict=True):
        for row, weeks in enumerate(policies.values()):
            colours = np.where(weeks["used"] > 1, "#c8402f", BLUE)
            spread = rng.uniform(-0.3, 0.3, len(weeks))
            axis.scatter(weeks["used"], row + spread, s=4, c=colours, alpha=0.5, linewidths=0)
        axis.axvline(1, color="black", linewidth=0.8)
        axis.set_yticks(range(len(policies)), list(policies))
        axis.set(title=title, xlabel="Spend as a share of the budget (red: over)")
        axis.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.spines[["top", "right"]].set_visible(False)
    axes[0].invert_yaxis()
    figure.suptitle("Where simulated weeks end")
    figure.tight_layout()
    figure.savefig(path, dpi=90)


def plot_calibration(by_risk: dict[float, pd.DataFrame], path: Path) -> None:
    """What each accepted risk gives, and what it costs, at weekly grain."""
    figure, (over, used) = plt.subplots(1, 2, figsize=(8, 3.2))
    risks = list(by_risk)
    over.plot([0, 0.5], [0, 0.5], "--", color=GREY, label="Equal to the risk")
    over.plot(risks, [(w["used"] > 1).mean() for w in by_risk.values()], "o", label="Measured")
    over.set_ylabel("Weeks over budget")
    over.legend(frameon=False)
    used.plot(risks, [w["used"].mean() for w in by_risk.values()], "o-", color=BLUE)
    used.set_ylabel("Budget used, on average")
    for axis in (over, used):
        axis.set_xlabel("Accepted risk")
        axis.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.spines[["top", "right"]].set_visible(False)
    figure.suptitle("A simulated campaign that is planned once a week")
    figure.tight_layout()
    figure.savefig(path, dpi=90)
