"""Frozen groups, and each verdict of the A/A gate on them."""

from dataclasses import dataclass, fields
from datetime import date
from typing import Any

from alloc_lib.campaign.options import Experiment
from alloc_lib.store.records import Records
from alloc_lib.store.tables import gates, matchings


@dataclass(frozen=True)
class Groups:
    id: str
    settings: dict[str, Any]
    pairs: list[dict[str, Any]]
    excluded: list[dict[str, Any]]
    balance: list[dict[str, Any]]
    notes: list[str]
    sales_share: float
    """Both groups' share of all sales, in the history that they were matched on."""


@dataclass(frozen=True)
class GateVerdict:
    week: date
    passed: bool
    result: dict[str, Any]


_GROUP_COLUMNS = [matchings.c[field.name] for field in fields(Groups)]


def draw_settings(design: Experiment) -> dict[str, Any]:
    """A change to any of these is a new draw, which is kept beside the old."""
    return design.model_dump(
        mode="json", include={"unit", "pairs", "start", "aa_weeks", "strata", "seed"}
    )


class Experiments(Records):
    def freeze(self, groups: Groups) -> Groups:
        """The first groups stored under an id stand for good, and are returned."""
        values = {name: value for name, value in vars(groups).items() if name != "id"}
        self._add_once(matchings, groups.id, **values)
        return self.draws()[groups.id]

    def drawn_under(self, design: Experiment) -> Groups | None:
        settings = draw_settings(design)
        return next((each for each in self.draws().values() if each.settings == settings), None)

    def draws(self) -> dict[str, Groups]:
        """Every draw of groups that the campaign has made."""
        query = self._select(matchings, *_GROUP_COLUMNS).order_by(matchings.c.created_at)
        return {row["id"]: Groups(**row) for row in self._all(query)}

    def add_verdict(self, groups: Groups, verdict: GateVerdict) -> None:
        with self._database.transaction(write=True) as connection:
            if self.verdicts(groups).get(verdict.week) != verdict:
                values = {"campaign": self._campaign, "matching_id": groups.id, **vars(verdict)}
                connection.execute(gates.insert(), values)

    def verdicts(self, groups: Groups) -> dict[date, GateVerdict]:
        """The latest verdict of each week, in date order."""
        query = self._select(gates, gates.c.week, gates.c.passed, gates.c.result)
        query = query.where(gates.c.matching_id == groups.id).order_by(gates.c.week, gates.c.id)
        return {row["week"]: GateVerdict(**row) for row in self._all(query)}
