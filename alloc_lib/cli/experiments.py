"""Commands for the A/B test."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from alloc_lib.cli.options import CampaignFile, Json, Out, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.errors import CampaignError
from alloc_lib.wording import counted

if TYPE_CHECKING:
    from alloc_lib.experiment import Analysis

_MEASURES = {"sales": "sales", "spend": "spend", "roi": "ROI", "market_share": "market share"}


def power(
    file: CampaignFile,
    pairs: Annotated[int | None, typer.Option(min=1, help="Default: the campaign's.")] = None,
    weeks: Annotated[int | None, typer.Option(min=1, help="Default: the campaign's, or 5.")] = None,
    unit: Annotated[str | None, typer.Option(help="Default: the campaign's.")] = None,
    as_json: Json = False,
) -> None:
    """The smallest lift that an experiment could detect, from your own history."""
    from alloc_lib import experiment
    from alloc_lib.history.experiment_units import unit_context, unit_history
    from alloc_lib.history.split_shelves import split_shelf_warning
    from alloc_lib.inputs.histories import whole_history

    with Output(as_json) as output:
        output.progress("Rehearsing on the past", 0, 0)
        campaign, store = open_campaign(file)
        design = campaign.experiment
        unit = unit or (design.unit if design else campaign.data.segment[0])
        pairs = pairs or (design.pairs if design else None)
        weeks = weeks or (design.weeks if design else 5)
        if pairs is None:
            raise CampaignError(f"{file} has no [experiment], so give --pairs.")
        if unit not in campaign.label_columns:
            raise CampaignError(f"--unit must be one of {', '.join(campaign.label_columns)}.")
        history = whole_history(campaign, store)
        found = experiment.power(
            unit_history(history, unit),
            pairs=pairs,
            weeks=weeks,
            context=unit_context(campaign, history, unit),
            strata=design.strata if design and design.unit == unit else None,
        )
        plausible = design.plausible_lift if design else 0.06
        chance = found.chance_to_detect(plausible)
        reach = (
            f"a lift of {found.smallest_lift:.1%} or more"
            if math.isfinite(found.smallest_lift)
            else "no lift"
        )
        output.say(
            f"{pairs} pairs of {unit} over {weeks} weeks detect {reach} (80% of the time, at the "
            f"5% level). A lift of {plausible:.0%} would be found {chance:.0%} of the time."
            + (" The history is simulated." if campaign.data.is_simulated else "")
        )
        if warning := split_shelf_warning(campaign.data, history.labels, unit):
            output.say(warning, "yellow")
        output.result(
            pairs=pairs,
            weeks=weeks,
            smallest_lift=found.smallest_lift,
            standard_error=found.standard_error,
            plausible_lift=plausible,
            chance_to_detect=chance,
            unit_warning=warning,
        )


def match(file: CampaignFile, out: Out = None, as_json: Json = False) -> None:
    """Pair the experiment's units, and freeze the groups."""
    import pandas as pd

    from alloc_lib.inputs.experiment import design_of, unit_warning
    from alloc_lib.steps.match_groups import match_groups
    from alloc_lib.steps.validate import validate

    with Output(as_json) as output:
        output.progress("Matching", 0, 0)
        campaign, store = open_campaign(file, out)
        design = design_of(campaign)
        validation_id = validate(campaign, design.aa_start, store)
        groups = match_groups(campaign, design.aa_start, store, validation_id)
        assert groups is not None
        output.table(
            [
                {
                    "feature": str(row["feature"]),
                    "A": _figure(row["a"]),
                    "B": _figure(row["b"]),
                    "standardised difference": _figure(row["standardised_difference"]),
                }
                for row in groups.balance
            ]
        )
        members = [
            (row["pair"], group, row[group.lower()]) for row in groups.pairs for group in "AB"
        ]
        ours = [f"{name}_match" if name == design.unit else name for name in ("pair", "group")]
        output.write(out, pd.DataFrame(members, columns=[*ours, design.unit]))
        output.result(
            pairs=len(groups.pairs),
            excluded=groups.excluded,
            balance=groups.balance,
            notes=groups.notes,
            unit_warning=unit_warning(campaign, store, store.validations.get(validation_id)),
        )


def analyse(
    file: CampaignFile,
    after_weeks: Annotated[
        int | None,
        typer.Option(min=0, max=52, help="Weeks after the test to read. Default: the campaign's."),
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The lift of B, the optimiser, over A, one discount for all."""
    from alloc_lib.inputs.histories import whole_history
    from alloc_lib.steps.analyses.analyse import analyse as analyse_weeks

    with Output(as_json) as output:
        output.progress("Analysing", 0, 0)
        campaign, store = open_campaign(file, out)
        result = analyse_weeks(campaign, store, whole_history(campaign, store), after_weeks)
        simulated = campaign.data.is_simulated
        show_analysis(output, result, simulated)
        output.write(out, result.by_week)
        sales = result.overall["sales"]
        output.result(
            **{name: getattr(sales, name) for name in ("lift", "low", "high", "p_value")},
            pairs=sales.pairs_used,
            interim=result.interim,
            simulated=simulated,
            measures=result.overall,
            by_week=result.by_week.to_dict("records"),
            notes=result.notes,
            after=result.after,
            claim=result.claim,
            unit_warning=result.unit_warning,
        )


def show_analysis(output: Output, result: "Analysis", simulated: bool) -> None:
    weekly = result.by_week[result.by_week["measure"] == "sales"]
    rows: list[tuple[str, Any]] = [
        (f"sales, week {row.week}{' (after)' if row.after_test else ''}", row)
        for row in weekly.itertuples()
    ]
    span = "in the test" if result.after else "overall"
    rows += [(f"{_MEASURES[name]}, {span}", lift) for name, lift in result.overall.items()]
    if after := result.after:
        rows += [("sales, after the test", after.lift), ("sales, net", after.net)]
    output.table(
        [
            {
                "B over A": name,
                "lift": f"{row.lift:+.1%}",
                "interval": f"{row.low:+.1%} to {row.high:+.1%}",
            }
            for name, row in rows
        ]
    )
    sales = result.overall["sales"]
    level = "99.9%" if result.interim else "95%"
    labels = [
        label for label, holds in [("simulated", simulated), ("interim", result.interim)] if holds
    ]
    output.say(
        f"{', '.join(['Result', *labels])}: B sold {sales.lift:+.1%} "
        f"against A ({level} interval {sales.low:+.1%} to {sales.high:+.1%}, "
        f"p = {sales.p_value:.2g}).",
        "bold",
    )
    if after:
        output.say(
            f"In {counted(after.weeks, 'week')} after the test, B sold {after.lift.lift:+.1%} "
            f"against A. Net over both, B gained {after.net.lift:+.1%} of A's units in the test "
            f"({'99.9%' if after.interim else '95%'} interval {after.net.low:+.1%} to "
            f"{after.net.high:+.1%}).",
            "bold",
        )
    if result.claim:
        output.say(result.claim.explanation)
    if result.unit_warning:
        output.say(result.unit_warning, "yellow")
    for note in result.notes:
        output.say(note)


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.3g}" if abs(value) < 1000 else f"{value:,.0f}"
