"""What Airflow's UI tells an operator about each DAG and task."""

DESCRIPTIONS = {
    "weekly": "Sets and publishes the week's prices.",
    "daily": "Re-plans the rest of the week on the budget left.",
}

_ON_FAILURE = """
Owned by **{owner}**. When a run is red, open the red task: the last error in its log gives the
cause and the remedy, and its documentation says more. Mend the cause, then clear that task with its
downstream. Clearing is always safe: it never displaces a later live plan, and never undoes
`alloc stop`. Pausing a DAG leaves its discounts running; to take them off, use that command.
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
}

VALIDATE = """
Reads the history that was known when this day is priced, and runs the Great Expectations suites.
It stores a copy, with the price list and planned covariates, for the later tasks to work from. In a
backfill it first waits for the earlier runs.

**If red:** a file is broken or stale, and the log names the file, the place and the cause. Mend
it and clear this task. If an unusual week is real, list it under `[validation.accepted]` in
the campaign file. `alloc validate CAMPAIGN --day DAY --out bad.csv` lists the rows set aside. A run
for a day after `ends_on` is red too: the campaign is over.
"""

SETTLE = """
Charges the periods that have ended to the ledger, and corrects those whose sales were restated.

**If red:** the store was out of reach through every retry. Check it, and clear this task.
"""

TRAIN = """
Trains the response model. It keeps last week's if the new one is clearly worse, and says so.

**If red:** the log says if the history is too short. A task killed with no message ran out of
memory; give the worker more, and clear this task.
"""

MATCH_GROUPS = """
Pairs the experiment's units in the first A/A week, and freezes the groups.

**If red:** there are too few units, and the log says how many pairs are possible. Lower
`[experiment] pairs` and clear this task. The week has no prices until then.
"""

AA_TEST = """
Decides whether the groups are alike enough for the A/B period to start. If not, the task stays
green, the log says why, and the week is one more of A/A.

**If red:** the store was out of reach through every retry. Check it, and clear this task.
"""

ALLOCATE = """
Chooses a price for every segment on sale, and stores the plan as a revision. It publishes nothing.

**If red:** the rule cannot be met, and the log says what is possible; or a segment lacks a base
price or a unit cost. Mend the file that the log names, and clear the run from `validate`.
"""

WAIT_FOR_PLAN = """
Waits for the week's plan to be published.

**If red:** the weekly run failed, was not approved, or was never started. The log names the run
that is needed. Get it green, then clear this task.
"""

READJUST = """
Re-plans from this day to the week's end. When the money is gone it stops the discounts, and says
so. In a replay it first makes up any earlier day of the week that was not run.

**If red:** the campaign was edited in a way that cannot apply in mid-week, which the log names.
Undo the edit, and clear the run from `validate`.
"""

CHECK = """
Recomputes spend, bounds and endings from the plan's own prices, by code that the solver does not
share.

**If red: do not mark it as a success.** If the campaign file was edited during the run, clear the
run from `validate`. Otherwise the plan is faulty; keep the log, and report it.
"""

APPROVE = """
Asks a person before a flagged plan goes live: one whose forecast or gain does not fit past sales,
or whose extra sales cost far more than the product. With `[approval]` it also asks about every
plan, or those that move prices by more than `above_change`. Answer under **Required Action**.

**If red:** the plan was rejected, or nobody answered in time, and nothing is published. Change the
campaign file if need be, and clear the run from `validate` to be asked again.
"""

REPORT = """
Draws the frontier, reads the experiment's lift, and writes the week's HTML report.

**If red:** the prices are published all the same. The log names what could not be read or written;
mend it, and clear this task.
"""

PUBLISH = """
Puts the revision in force, in one transaction, and exports its live prices as a CSV file. Only
then does it update the asset `CAMPAIGN_prices`.

**If red:** the store or the export folder could not be written, or the sales file could not be
read; mend that, and clear this task. Or another live campaign prices the same products, or the
ledger was restated meanwhile; the log says what to do. The last export is whole.
"""
