"""What training assumes of Keras and TensorFlow."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from tests.public_data import ROOT

pytestmark = pytest.mark.slow


def test_the_stored_network_computes_what_keras_does():
    from alloc_lib.response.keras_network import KerasNetwork

    rng = np.random.default_rng(5)
    network = KerasNetwork([3, 4], 2, (8, 5), 3, rng)
    network.set_weights([rng.normal(size=each.shape) for each in network.get_weights()])
    codes, numbers = rng.integers([3, 4], size=(9, 2), dtype="int32"), rng.normal(size=(9, 2))
    ours = network.frozen()(codes, np.arange(9), numbers)
    np.testing.assert_allclose(ours, network(codes, numbers).numpy(), rtol=1e-4, atol=1e-4)


def test_a_new_process_with_other_keras_settings_gives_the_same_model(pooled, market, tmp_path):
    (tmp_path / ".keras").mkdir()
    (tmp_path / ".keras" / "keras.json").write_text('{"floatx": "float64", "backend": "jax"}')
    script = """
import pickle, sys
from alloc_lib.response import train
sys.stdout.buffer.write(train(pickle.load(sys.stdin.buffer)).to_bytes())
"""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("KERAS")}
    stored = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(market.sales),
        env=plain | {"HOME": str(tmp_path)},
        cwd=ROOT,
    )
    assert stored == pooled.to_bytes()
