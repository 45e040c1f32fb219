"""Commands on the history and the models."""

from datetime import date
from typing import Annotated, get_args

import typer

from alloc_lib.campaign.options import ModelKind
from alloc_lib.cli.options import CampaignFile, Json, Out, day_option, open_campaign
from alloc_lib.cli.output import Output
from alloc_lib.errors import DataError

_ROWS_SHOWN = 5
_KINDS = get_args(ModelKind)


def _known_kind(kind: str | None) -> str | None:
    if kind is not None and kind not in _KINDS:
        raise typer.BadParameter(f"There is no model {kind!r}. Choose one of {', '.join(_KINDS)}.")
    return kind


def validate(
    file: CampaignFile,
    day: Annotated[
        date | None, day_option(help="Judge the data known when this day is priced.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Validate the history, and list the rows set aside."""
    import pandas as pd

    from alloc_lib.steps.validate import record_validation

    with Output(as_json) as output:
        output.progress("Validating", 0, 0)
        campaign, store = open_campaign(file, out)
        result = store.validations.get(record_validation(campaign, day, store))
        output.write(out, pd.DataFrame(result.set_aside, columns=["place", "reason", "cells"]))
        if result.faults:
            raise DataError("\n".join(result.faults))
        for row in result.set_aside[:_ROWS_SHOWN]:
            output.say(f"  {row['place']}: {row['reason']} ({row['cells']})")
        if len(result.set_aside) > _ROWS_SHOWN and not out:
            output.say("  ... add --out FILE for the list.")
        output.result(**result.figures, validation=result.id, notes=result.notes)


def backtest(
    file: CampaignFile,
    train_fraction: Annotated[float, typer.Option(help="The share of the dates to train on.")],
    model: Annotated[
        str | None,
        typer.Option(help=f"{', '.join(_KINDS)}. Default: the campaign's.", callback=_known_kind),
    ] = None,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Forecast week by week ahead, as production does.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Train on the first dates, and score the forecasts of the rest."""
    from alloc_lib.inputs.histories import whole_history
    from alloc_lib.steps.analyses.backtest import run_backtest

    with Output(as_json) as output:
        output.progress("Reading", 0, 0)
        campaign, store = open_campaign(file, out)
        kind = model or campaign.model.kind
        scores, table = run_backtest(
            campaign, whole_history(campaign, store), train_fraction, kind, rolling, output.progress
        )
        output.say(
            f"{kind}, on {len(table):,} {'simulated ' if campaign.data.is_simulated else ''}test "
            f"rows: RMAE {scores.rmae:.3f}, bias {scores.bias:+.1%}, error in total spend "
            f"{scores.spend_error:+.1%}."
        )
        output.write(out, table)
        output.result(
            model=kind,
            rows=len(table),
            rmae=scores.rmae,
            bias=scores.bias,
            spend_error=scores.spend_error,
            simulated=campaign.data.is_simulated,
        )
