"""What each option would change if one line alone took it."""

import numpy as np
from scipy import sparse

from alloc_lib.allocation.shelves.problem import ShelfProblem, chosen


class LineMoves:
    """Tables are by line and option. They are exact, and hold changes from `choice`."""

    def __init__(self, problem: ShelfProblem, line_of: np.ndarray, choice: np.ndarray) -> None:
        self._problem, self._choice, shelves = problem, choice, len(problem.substitution)
        # A cell is the part of one line that is on one shelf.
        cells, cell = np.unique(line_of * shelves + problem.shelf, return_inverse=True)
        self._to_cells, self._shelf = summing(cell), cells % shelves
        self._cells_to_lines = summing(cells // shelves)
        power = problem.substitution[self._shelf, None]
        self._crowding = [
            np.maximum(1 + each, 1e-12) ** -power for each in self._sums(problem.growth)
        ]
        self.gain = self.changes(problem.value) - summing(line_of) @ self._steps(problem.borrowed)

    def changes(self, table: np.ndarray) -> np.ndarray:
        """In the crowded total of one of the problem's tables."""
        (before, after), (now, then) = self._crowding, self._sums(table)
        return self._cells_to_lines @ (after * then - before * now)

    def _sums(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, its shelf's sum as it is, and after each move."""
        total = np.bincount(self._problem.shelf, chosen(table, self._choice))[self._shelf, None]
        return total, total + self._to_cells @ self._steps(table)

    def _steps(self, table: np.ndarray) -> np.ndarray:
        return table - chosen(table, self._choice)[:, None]


def summing(number: np.ndarray) -> sparse.csr_array:
    """The matrix that sums rows by their number."""
    return sparse.csr_array((np.ones(len(number)), (number, np.arange(len(number)))))
