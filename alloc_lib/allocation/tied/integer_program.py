"""A choice among moves, put to HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

_MOST_NODES = 100
"""A limit on nodes, unlike one on time, gives the same answer on any machine."""


@dataclass(frozen=True, eq=False)
class Limits:
    """`matrix @ x <= most`. x is 0 or 1 for each move, followed by any free variables."""

    matrix: sparse.csr_array
    most: np.ndarray


def best_moves(gain: np.ndarray, limits: list[Limits], enough: float) -> np.ndarray:
    """Which moves to make, to gain within `enough` of the most. None, if no choice is found."""
    moves, width = len(gain), max(each.matrix.shape[1] for each in limits)
    for each in limits:
        each.matrix.resize(each.matrix.shape[0], width)
    matrix = sparse.vstack([each.matrix for each in limits], format="csr")
    most, is_move = np.concatenate([each.most for each in limits]), np.arange(width) < moves
    scale = np.abs(gain).max() or 1.0

    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = np.pad(-gain / scale, (0, width - moves))
    program.col_lower_ = np.where(is_move, 0.0, -np.inf)
    program.col_upper_ = np.where(is_move, 1.0, np.inf)
    program.row_lower_, program.row_upper_ = np.full(len(most), -np.inf), most
    kinds = highspy.HighsVarType
    program.integrality_ = [kinds.kInteger] * moves + [kinds.kContinuous] * (width - moves)
    stored = program.a_matrix_
    stored.format_ = highspy.MatrixFormat.kRowwise
    stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_max_nodes", _MOST_NODES)
    solver.setOptionValue("mip_abs_gap", enough / scale)
    solver.setOptionValue("mip_feasibility_tolerance", 1e-7)
    solver.passModel(program)
    solver.run()
    solution = solver.getSolution()
    if not solution.value_valid:
        return np.zeros(moves, dtype=bool)
    return np.array(solution.col_value[:moves]) > 0.5
