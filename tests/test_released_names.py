"""What 0.1.0's packages export, its manual imports, and copies of its DAGs and plugins import."""

from importlib import import_module

import pytest

RELEASED = {
    "allocation": (
        "Allocation Frontier GroupCaps Selection allocate allocate_discrete frontier "
        "solve_knapsack uniform_discount"
    ),
    "campaign": "Campaign WEEK WEEKDAYS load_campaign load_folder",
    "campaign.alerts": "Alert",
    "environment": "campaigns_folder",
    "errors": "AllocError CampaignError NotReadyError UnavailableError",
    "experiment": (
        "Analysis DEFAULT_RESPONSE_MARGIN DEFAULT_VOLUME_MARGIN Equivalence Gate Lift Matching "
        "Power aa_discounts aa_gate analyse estimate_lift match match_units power"
    ),
    "history": "History Inspection inspect_history load_history",
    "history.files": "FileFormat Table read_table table_from_frame would_read",
    "launcher": "LocalAirflow free_port",
    "pacing": "Pace pace",
    "progress": "Progress",
    "report.attention": "BUDGET_NOTICES NOTICE_TITLES Run Schedule Standing standing_of",
    "report.links": "Links",
    "report.pages": (
        "NoSuchPageError Query VIEWS campaigns_page message_page plan_download week_page"
    ),
    "report.week": "is_live week_of week_to_show",
    "response": ("Backtest COVARIATE MODELS Model Sales Verdict backtest load_model review train"),
    "response.model": "Curves Model",
    "response.sales": "Sales discount_of",
    "steps.aa_test": "aa_test",
    "steps.allocate": "allocate",
    "steps.approve": "APPROVED REJECTED TIMED_OUT decide request_approval",
    "steps.catch_up": "readjust_in_order validate_week",
    "steps.check": "check",
    "steps.match_groups": "match_groups",
    "steps.publish": "publish",
    "steps.report": "draw_frontier report_after_plan",
    "steps.runs": "run_day run_week",  # Celery workers are configured to import it
    "steps.settle": "settle",
    "steps.train": "train",
    "steps.validate": "validate",
    "steps.wait_for_plan": "wait_for_plan weekly_plan",
    "store": "Store",
    "store.exports": "as_csv for_spreadsheets",
    "store.validations": "Validation",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_imports_still_work(module):
    found = import_module(f"alloc_lib.{module}")
    assert [name for name in RELEASED[module].split() if not hasattr(found, name)] == []
