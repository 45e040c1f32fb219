"""The one place that runs Great Expectations."""

import logging
import sys
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import pandas as pd

from alloc_lib.fingerprint import fingerprint

_MOST_ROWS_KEPT = 100_000
_MOST_RESULTS_KEPT = 200


class CrashedExpectationError(RuntimeError):
    """An expectation gave no verdict."""


@dataclass(frozen=True)
class Expectation:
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


_results: dict[str, SuiteResult] = {}


@cache
def great_expectations() -> ModuleType:
    """The library, imported quietly and without its Spark support, which we do not use.

    Importing that support is slow, and ends the process with status 0 if grpcio-status is missing.
    """
    # It logs dozens of lines about itself, which would bury a task's result.
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    logging.getLogger("great_expectations._docs_decorators").disabled = True
    spark = {name: sys.modules.pop(name) for name in list(sys.modules) if _is_spark(name)}
    sys.modules["pyspark"] = None  # type: ignore[assignment]
    try:
        return import_module("great_expectations")
    finally:
        del sys.modules["pyspark"]
        sys.modules.update(spark)


def _is_spark(module: str) -> bool:
    return module.partition(".")[0] == "pyspark"


@cache
def _batch_definition() -> Any:
    """In memory, with no analytics."""
    gx = great_expectations()
    base = gx.data_context.types.base
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("campaign")
    return source.add_dataframe_asset("history").add_batch_definition_whole_dataframe("known")


def run_suite(name: str, rules: list[Expectation], frame: pd.DataFrame) -> SuiteResult:
    """Each rule has a fixed cost, so a replay does not ask the same question day after day."""
    if len(frame) > _MOST_ROWS_KEPT:
        result = _validate(name, rules, frame)
        _batch_definition.cache_clear()  # a context holds on to the last columns that it judged
        return result
    question = fingerprint(name, list(map(vars, rules)), frame, frame.index.to_frame())
    if question not in _results:
        if len(_results) >= _MOST_RESULTS_KEPT:
            _results.clear()
        _results[question] = _validate(name, rules, frame)
    return _results[question]


def _validate(name: str, rules: list[Expectation], frame: pd.DataFrame) -> SuiteResult:
    gx = great_expectations()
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
    for result in results.values():
        # A rule that crashed must not read as one that no row broke. Where a metric crashed,
        # the information is keyed by that metric instead.
        if (crash := result.exception_info) and crash.get("raised_exception", True):
            details = crash if "raised_exception" in crash else next(iter(crash.values()))
            rule_name = result.expectation_config.meta["rule"]
            raise CrashedExpectationError(
                f"The rule {rule_name!r} could not run: {details['exception_message']}"
            )
    unexpected = {
        rule.name: results[rule.name].result.pop("unexpected_index_list", None) or []
        for rule in rules
    }
    failed = [rule.name for rule in rules if not results[rule.name].success]
    return SuiteResult(failed, unexpected, outcome.to_json_dict())
