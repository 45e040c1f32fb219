"""Plans in simulated grocers, net of all losses: python -m benchmarks.net_gain.closed_loop"""

import argparse
import tempfile
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path

import pandas as pd

from alloc_lib.simulation.grocers import FORMS, simulate_grocer
from benchmarks.net_gain.contenders import Contender, Released, ReleaseProcess, ThisVersion
from benchmarks.net_gain.scoring import Score, run_live, score

FIRST_SEED = 10_000
"""Seeds below this are for tuning and tests."""
CONTENDERS = ("substitutes", "no-substitutes", "released")
_SEEDS_OF_A_FORM = 100


def main() -> None:
    options, results = _options(), []
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if "released" in options.contenders:
            release = stack.enter_context(closing(ReleaseProcess(options.released, home)))
        for number, form, name in product(range(options.seeds), options.forms, options.contenders):
            seed = options.first_seed + _SEEDS_OF_A_FORM * list(FORMS).index(form) + number
            size = options.stores, options.categories, options.products, options.history
            grocer = simulate_grocer(form, seed, *size)
            folder = Path(tempfile.mkdtemp(dir=home))
            contender: Contender
            if name == "released":
                contender = Released(folder, release)
            else:
                contender = ThisVersion(folder, name == "substitutes", options.train_every)
            scored = score(grocer, *run_live(grocer, contender, options.weeks))
            print(f"{form:10} {seed:5} {name:14} {_line(scored)}", flush=True)
            ratios = {"share": scored.share, "claim_ratio": scored.claim_ratio}
            results.append({"form": form, "contender": name} | vars(scored) | ratios)
    _summarise(pd.DataFrame(results))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    add("--contenders", nargs="+", choices=CONTENDERS, help="by default, all that can run")
    add("--released", type=Path, help="a checkout of release 0.1.0")
    add("--seeds", type=int, default=5, help="grocers of each form")
    add("--first-seed", type=int, default=FIRST_SEED, help="each later form starts 100 higher")
    add("--weeks", type=int, default=6, help="live weeks")
    add("--train-every", type=int, default=1, help="weeks; the release trains every week")
    add("--history", type=int, default=104, help="weeks before the first live one")
    add("--stores", type=int, default=12)
    add("--categories", type=int, default=4)
    add("--products", type=int, default=7, help="in each category")
    options = parser.parse_args()
    options.contenders = options.contenders or CONTENDERS[: 3 if options.released else 2]
    if "released" in options.contenders and not options.released:
        parser.error("The contender `released` needs --released, with a checkout of the release.")
    return options


def _line(scored: Score) -> str:
    held = {0.0: "missed", 1.0: "held"}.get(scored.interval_held, "none")
    return (
        f"share {scored.share:4.0%}  claimed/true {scored.claim_ratio:.2f}  interval {held:6}  "
        f"spend {scored.spend_ratio:.2f}  always on {scored.always_on:4.0%} "
        f"(best {scored.best_always_on:.0%})  gain {scored.gain:,.0f} "
        f"(uniform {scored.uniform_gain:,.0f}, best {scored.best_gain:,.0f})"
    )


def _summarise(runs: pd.DataFrame) -> None:
    with_losses = runs[runs["form"] != "plain"].assign(form="all but plain")
    runs = pd.concat([runs, with_losses])
    runs["claim_error"] = (runs["claim_ratio"] - 1).abs()
    table = runs.groupby(["contender", "form"], sort=False).agg(
        share=("share", "mean"),
        sem=("share", "sem"),
        worst=("share", "min"),
        claimed=("claim_ratio", "mean"),
        claim_error=("claim_error", "mean"),
        held=("interval_held", "mean"),
        spend=("spend_ratio", "mean"),
        always_on=("always_on", "mean"),
        of_best=("best_always_on", "mean"),
    )
    print("\nSimulated. Means over grocers, in per cent; docs/benchmarks.md explains the columns.")
    print((100 * table).loc[runs["contender"].unique()].round(1).to_string())


if __name__ == "__main__":
    main()
