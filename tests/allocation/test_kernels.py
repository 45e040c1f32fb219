import multiprocessing
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy.special import wrightomega

from alloc_lib.allocation import allocate, allocate_discrete
from alloc_lib.allocation.continuous.sweep import Sweeper
from alloc_lib.allocation.market import ONE, ZERO, checked_market
from alloc_lib.jit import kernel, read_only
from tests.allocation.cases import curves


def test_the_sweep_solves_for_omega_over_its_whole_range():
    z = np.concatenate([np.linspace(-690, 60, 200_001), np.geomspace(1, 1e12, 20_001)])
    sweeper = Sweeper(checked_market(1, 1, 1, base_price=np.ones(len(z))), read_only(z), ONE)
    sweeper.at(0.0)
    odds = wrightomega(z)
    np.testing.assert_allclose(sweeper.cost + 1, np.log(odds), rtol=1e-14, atol=1e-12)
    np.testing.assert_allclose(sweeper.sales, odds / (1 + odds), rtol=1e-12)


def test_sums_of_batches_add_up_and_hold_the_true_derivatives():
    market = checked_market(*curves(np.random.default_rng(0), 3000))
    whole = Sweeper(market, ZERO, ONE)
    batches = [market.take(rows) for rows in (slice(0, 1), slice(1, 1700), slice(1700, None))]
    parts = [Sweeper(batch, ZERO, ONE).at(4.0) for batch in batches]
    np.testing.assert_allclose(np.sum(parts, axis=0), whole.at(4.0))

    below, here, above = (whole.at(t) for t in (3.999, 4.0, 4.001))
    assert (above.gross - below.gross) / 0.002 == pytest.approx(here.slope)
    assert (above.slope - below.slope) / 0.002 == pytest.approx(here.bend)
    assert (above.spend - below.spend) / 0.002 == pytest.approx(4 * here.slope)


def large_plans():
    market = curves(np.random.default_rng(1), 400_001)
    plans = allocate(*market, budget=5e6), allocate_discrete(*market, range(4), budget=5e6)
    return [(plan.cost.tobytes(), plan.total_spend, plan.bound) for plan in plans]


def test_plans_are_bit_for_bit_the_same_on_any_number_of_threads(monkeypatch):
    plans = []
    for threads in (1, 2, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        plans.append(large_plans())
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_worker_forked_after_a_threaded_solve_can_solve():
    expected = large_plans()
    worker = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(int(large_plans() != expected)), daemon=True
    )
    worker.start()
    worker.join(60)
    assert worker.exitcode == 0


def test_a_kernel_with_nowhere_to_cache_still_runs():
    scope = {}
    exec("def double(x): return 2 * x", scope)  # no source file, so no cache folder
    assert kernel()(scope["double"])(4) == 8


@pytest.mark.slow
def test_importing_compiles_nothing():
    script = (
        "from numba.core import event\n"
        "with event.install_recorder('numba:run_pass') as events:\n"
        "    import alloc_lib.allocation\n"
        "print(len(events.buffer))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "0"
