"""The one place that runs Great Expectations."""

import logging
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Rule:
    """An expectation, under the name by which users know it."""

    name: str
    expectation: str
    arguments: dict[str, Any]


@dataclass(frozen=True)
class SuiteResult:
    failed: list[str]
    unexpected: dict[str, list[int]]
    """For each rule, the index of every row that broke it."""
    report: dict[str, Any] = field(repr=False)
    """Great Expectations' own result, as JSON."""


def _batch_definition() -> Any:
    """In memory, with no analytics. New each time, as its engine caches metrics by name."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("campaign")
    return source.add_dataframe_asset("history").add_batch_definition_whole_dataframe("known")


def run_suite(name: str, rules: list[Rule], frame: pd.DataFrame) -> SuiteResult:
    # It logs dozens of lines about itself, which would bury a task's result.
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    logging.getLogger("great_expectations._docs_decorators").disabled = True
    import great_expectations as gx

    batch = _batch_definition().get_batch({"dataframe": frame})
    expectations = [
        getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"rule": rule.name})
        for rule in rules
    ]
    outcome = batch.validate(
        gx.ExpectationSuite(name, expectations),
        result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False},
    )
    results = {result.expectation_config.meta["rule"]: result for result in outcome.results}
    for rule_name, result in results.items():
        # A rule that crashed must not read as one that no row broke. Where a metric crashed,
        # the information is keyed by that metric instead.
        if result.exception_info and result.exception_info.get("raised_exception", True):
            raise RuntimeError(f"The rule {rule_name!r} could not run: {result.exception_info}")
    unexpected = {
        rule.name: results[rule.name].result.pop("unexpected_index_list", None) or []
        for rule in rules
    }
    failed = [rule.name for rule in rules if not results[rule.name].success]
    return SuiteResult(failed, unexpected, outcome.to_json_dict())
