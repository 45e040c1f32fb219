"""What Airflow's UI tells an operator about each DAG and task."""

DESCRIPTIONS = {
    "weekly": "Sets and publishes the week's prices.",
    "daily": "Re-plans the rest of the week on the budget left.",
    "actions": "Trigger it to stop, resume, roll back, accept a week or change its budget.",
}

_ON_FAILURE = """
Owned by **{owner}**. When a run is red, open the red task: the last error in its log gives the
cause and the remedy, and its documentation says more. Mend the cause, then clear that task with its
downstream. Clearing is always safe: it never displaces a later live plan, and never undoes
a stop. Pausing a DAG leaves its discounts running; to take them off, trigger `{name}_actions`.
"""

DAGS = {
    "weekly": f"""
### The week's prices
Validates the sales, learns how each segment responds to a discount, spends the budget where it
gains most, checks the plan and publishes it. **If the run fails, nothing is published, and a week
with no plan is at base prices.**
{_ON_FAILURE}""",
    "daily": f"""
### The day's readjustment
Settles the days so far, corrects the forecast by them, and re-plans the rest of the week on the
budget left. **If the run fails, the prices already published stand.**
{_ON_FAILURE}""",
    "actions": """
### Act on {name}
Owned by **{owner}**. Press **Trigger**, choose the action, and give your reason.

| Action | Needs |
|---|---|
| Stop or resume the discounts | A day, only to act later than today |
| Roll back to a revision | The revision |
| Accept a flagged plan, or a week of unusual sales | A day of that week |
| Change a week's budget | A day of that week, and the budget |
| Undo a change of budget | A day of that week |

A red run was refused, and its log says why. Every request is on record on the Budgets page.
""",
}

TASKS = {
    "wait_for_sales": """
Waits until the sales that this run needs have landed, or `[wait_for_sales] hours` have passed since
the run was due. It is green either way: `validate` then judges a late feed. To stop waiting, mark
it as a success.

**If red:** Airflow knows no asset of the name in `[wait_for_sales] asset`, or the store is faulty.
Mend that, and clear this task.
""",
    "validate": """
Reads the history that was known when this day is priced, and runs the Great Expectations suites.
It stores a copy, with the price list and planned covariates, for the later tasks to work from. In a
backfill it first waits for the earlier runs.

**If red:** a file is broken or stale, and the log names the file, the place and the cause. Mend
it and clear this task. If an unusual week is real, accept it in the actions DAG or under
`[validation.accepted]`. The Budgets page lists the rows set aside. A run
for a day after `ends_on` is red too: the campaign is over.
""",
    "settle": """
Charges the periods that have ended to the ledger, and corrects those whose sales were restated.

**If red:** the store was out of reach through every retry. Check it, and clear this task.
""",
    "train": """
Trains the response model. It keeps last week's if the new one is clearly worse, and says so.

**If red:** the log says if the history is too short. A task killed with no message ran out of
memory; give the worker more, and clear this task.
""",
    "match_groups": """
Pairs the experiment's units in the first A/A week, and freezes the groups.

**If red:** there are too few units, and the log says how many pairs are possible. Lower
`[experiment] pairs` and clear this task. The week has no prices until then.
""",
    "aa_test": """
Decides whether the groups are alike enough for the A/B period to start. If not, the task stays
green, the log says why, and the week is one more of A/A.

**If red:** the store was out of reach through every retry. Check it, and clear this task.
""",
    "allocate": """
Chooses a price for every segment on sale, and stores the plan as a revision. It publishes nothing.

**If red:** the rule cannot be met, and the log says what is possible; or a segment lacks a base
price or a unit cost. Mend the file that the log names, and clear the run from `validate`.
""",
    "wait_for_plan": """
Waits for the week's plan to be published.

**If red:** the weekly run failed, was not approved, or was never started. The log names the run
that is needed. Get it green, then clear this task.
""",
    "readjust": """
Re-plans from this day to the week's end. When the money is gone it stops the discounts, and says
so. In a replay it first makes up any earlier day of the week that was not run.

**If red:** the campaign was edited in a way that cannot apply in mid-week, which the log names.
Undo the edit, and clear the run from `validate`.
""",
    "check": """
Recomputes spend, bounds and endings from the plan's own prices, by code that the solver does not
share.

**If red: do not mark it as a success.** If the campaign file was edited during the run, clear the
run from `validate`. Otherwise the plan is faulty; keep the log, and report it.
""",
    "approve": """
Asks a person before a flagged plan goes live: one whose forecast or gain does not fit past sales,
or whose extra sales cost far more than the product. With `[approval]` it also asks about every
plan, or those that move prices by more than `above_change`. Answer under **Required Action**.

**If red:** the plan was rejected, or nobody answered in time, and nothing is published. Change the
campaign file if need be, and clear the run from `validate` to be asked again.
""",
    "report": """
Draws the frontier, reads the experiment's lift, and writes the week's HTML report.

**If red:** the prices are published all the same. The log names what could not be read or written;
mend it, and clear this task.
""",
    "publish": """
Puts the revision in force, in one transaction, and exports its live prices as a CSV file. Only
then does it update the asset `CAMPAIGN_prices`.

**If red:** the store or the export folder could not be written, or the sales file could not be
read; mend that, and clear this task. Or another live campaign prices the same products, or the
ledger was restated meanwhile; the log says what to do. The last export is whole.
""",
    "act": """
Carries out what the trigger form asked for, and records who asked, when and why. It updates the
asset `CAMPAIGN_prices` for each export that it rewrites. Clearing a green run repeats nothing.

**If red:** the request was refused, and the log says why. Trigger the DAG again with what it asks
for.
""",
}
