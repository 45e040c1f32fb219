"""Caps on the spend of groups of segments, arranged as a tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib.allocation.constraint import figure
from alloc_lib.allocation.market import as_number
from alloc_lib.errors import InfeasibleError


@dataclass(frozen=True, eq=False)
class GroupCaps:
    """The most that each group of one level, such as each city, may spend.

    `labels` holds one label for each segment. A label that is not in `caps` is uncapped.
    """

    labels: Any
    caps: Mapping[Any, float]
    name: str = "group"


@dataclass(frozen=True)
class Group:
    name: str
    cap: float
    rows: slice
    parent: int  # -1 for an outermost group
    depth: int

    def refusal(self, least_spend: float) -> InfeasibleError:
        return InfeasibleError(
            f"The cap of {figure(self.cap)} on {self.name} cannot be kept: its least possible "
            f"spend is {figure(least_spend)}. Raise the cap, or allow higher prices there."
        )


@dataclass(frozen=True, eq=False)
class GroupTree:
    """Sorted by `order`, each group's segments are consecutive. Parents precede their children."""

    order: np.ndarray
    groups: list[Group]

    def unsort(self, column: np.ndarray) -> np.ndarray:
        original = np.empty_like(column)
        original[self.order] = column
        return original


def group_tree(group_caps: Sequence[GroupCaps], count: int) -> GroupTree | None:
    """Check that the capped groups are disjoint or nested. None when nothing is capped."""
    levels = [group_caps] if isinstance(group_caps, GroupCaps) else group_caps
    found = [group for level in levels for group in _members(level, count)]
    if not found:
        return None
    found.sort(key=lambda group: -len(group[2]))

    innermost = np.full(count, -1)
    next_free = {-1: 0}
    groups: list[Group] = []
    for index, (name, cap, members) in enumerate(found):
        owners = innermost[members]
        parent = int(owners.max())
        if owners.min() != parent:
            raise ValueError(
                f"Capped groups must be disjoint or nested, but {name} lies partly inside "
                f"{groups[parent].name}. Drop one of the two caps, or split the group."
            )
        innermost[members] = index
        start = next_free[index] = next_free[parent]
        next_free[parent] += len(members)
        depth = groups[parent].depth + 1 if parent >= 0 else 0
        groups.append(Group(name, cap, slice(start, start + len(members)), parent, depth))

    # A group's own segments come after those of its children.
    own_start = np.array([next_free[index] for index in [*range(len(groups)), -1]])
    return GroupTree(np.argsort(own_start[innermost], kind="stable"), groups)


def _members(level: GroupCaps, count: int) -> list[tuple[str, float, np.ndarray]]:
    if not isinstance(level, GroupCaps):
        raise ValueError(f"group_caps must hold GroupCaps, not {type(level).__name__}.")
    labels = level.labels.tolist() if hasattr(level.labels, "tolist") else list(level.labels)
    if len(labels) != count:
        raise ValueError(f"{level.name} has {len(labels)} labels for {count} segments.")
    caps = dict(level.caps)
    code_of = {label: code for code, label in enumerate(caps)}
    codes = np.array([code_of.get(label, -1) for label in labels])
    order = np.argsort(codes, kind="stable")
    edges = np.searchsorted(codes[order], np.arange(len(caps) + 1))

    absent = {str(label) for label, code in code_of.items() if edges[code] == edges[code + 1]}
    if absent and (alike := absent & {str(label) for label in set(labels)}):
        raise ValueError(
            f"The cap on {level.name}={min(alike)} would not apply, as its label has another "
            "type in caps than in labels. Use text in both, or numbers in both."
        )
    groups = []
    for label, code in code_of.items():
        name = f"{level.name}={label}"
        cap = as_number(f"The cap on {name}", caps[label])
        if edges[code] < edges[code + 1] and cap < np.inf:
            groups.append((name, cap, order[edges[code] : edges[code + 1]]))
    return groups
