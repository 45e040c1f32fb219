"""What `alloc demo --market grocer` shows."""

import logging

from alloc_lib import demo
from alloc_lib.campaign import load_campaign
from alloc_lib.cli.output import Output
from alloc_lib.currency import Money
from alloc_lib.demo.grocer import Quarter, run_quarter
from alloc_lib.wording import counted

_GAINS = ("gross_gain", "net_gain", "true_gross_gain", "true_net_gain")


def show_grocer_demo(as_json: bool) -> None:
    campaign = load_campaign(demo.GROCER_FILE)
    total, money = campaign.budget.total or 0.0, campaign.money.amount
    with Output(as_json, logging.WARNING) as output:
        output.say(
            f"A simulated grocer has {money(total)} for discounts over "
            f"{counted(campaign.budget.weeks or 0, 'week')}. Every figure here is simulated.\n"
            "Each week looks ahead to the rest, publishes only its own prices, and then trades."
        )
        quarter = run_quarter(campaign, output.progress)
        _show_weeks(output, quarter, campaign.money)
        _show_gains(output, quarter)
        spent = quarter.sum_of("spent")
        output.say(
            f"\nThe quarter spent {money(spent)} of {money(total)}, or {spent / total:.1%}.", "bold"
        )
        output.say(f"\nThe campaign file is {demo.GROCER_FILE}")
        output.say(f"The prices are in {quarter.exports}")
        output.say(f"The report is in {quarter.report}")
        output.say("To see each week on the Budgets page: `alloc up --demo`.")
        output.result(
            simulated=True,
            weeks=quarter.weeks,
            total=total,
            spent=spent,
            **{name: quarter.sum_of(name) for name in _GAINS},
            rule_costs=quarter.rule_costs,
            exports=str(quarter.exports),
            report=str(quarter.report),
        )


def _show_weeks(output: Output, quarter: Quarter, money: Money) -> None:
    largest = max(week.budget for week in quarter.weeks)
    output.say("")
    output.table(
        [
            {
                "week (simulated)": f"{week.first_day}{' *' * week.is_peak_week}",
                "share": money.amount(week.budget, largest),
                "spent": money.amount(week.spent, largest),
                "deals": str(week.deals),
                "resting": str(week.resting),
                "gross": f"{week.gross_gain:,.0f}",
                "net": f"{week.net_gain:,.0f}",
                "true net": f"{week.true_net_gain:,.0f}",
            }
            for week in quarter.weeks
        ]
    )
    peaks = "* has a holiday. " if any(week.is_peak_week for week in quarter.weeks) else ""
    output.say(
        f"{peaks}Deals and rests are of {quarter.segments} products in stores. Gains are in units."
    )


def _show_gains(output: Output, quarter: Quarter) -> None:
    gross, net, true_gross, true_net = map(quarter.sum_of, _GAINS)
    output.say(
        f"\nThe plans estimated that deals would sell {gross:,.0f} more units: the gross gain.\n"
        f"Less what rivals on the shelf and later weeks lose, the net gain is {net:,.0f}.\n"
        f"The simulator's truth, which no plan saw, is {true_gross:,.0f} gross and "
        f"{true_net:,.0f} net.\n"
    )
    output.say("What each rule gave up, estimated by planning each week again without it:")
    output.table(
        [
            {
                "rule": cost.rule,
                "net units": f"{cost.lost_gain:,.0f}",
                "of the gain": f"{cost.share:.1%}",
            }
            for cost in quarter.rule_costs
        ]
    )
