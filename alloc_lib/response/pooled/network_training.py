"""Training the network that corrects a segment's level, slope and bend.

It learns the interactions of context and covariates, which the additive effects miss.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alloc_lib.progress import Progress
from alloc_lib.response.network import Network
from alloc_lib.response.pooled.slope_and_bend import BEND_RANGE, SLOPE_RANGE, log_lift

WIDTHS = (48, 32)
BATCH, LEARNING_RATE, WEIGHT_DECAY = 1024, 0.002, 0.05
EPOCHS, FEWEST_STEPS, MOST_STEPS = 4, 160, 2000
STEPS_WORTH_COMPILING = 1000
CHECKS, PATIENCE = 8, 4
HELD_OUT_SHARE, MOST_HELD_OUT = 0.1, 100_000
STANDARD_ERRORS = 2
LARGEST_CORRECTION = 1.5


@dataclass(frozen=True)
class Examples:
    """The training rows, with what the additive fit makes of each."""

    week: np.ndarray
    codes: np.ndarray
    numbers: np.ndarray
    discount: np.ndarray
    slope: np.ndarray
    bend: np.ndarray
    ratio: np.ndarray
    """Units sold over units fitted."""
    weight: np.ndarray


def bounded(outputs: Any, math: Any = np) -> Any:
    """The network's corrections, on a log scale. No input can make them absurd."""
    return LARGEST_CORRECTION * math.tanh(outputs / LARGEST_CORRECTION)


def train_network(examples: Examples, sizes: list[int], seed: int, progress: Progress) -> Network:
    """Minibatch Adam on a count likelihood, stopped early by the loss on the latest weeks."""
    from alloc_lib.response.keras_network import KerasNetwork, keras, tf

    rng = np.random.default_rng(seed)
    network = KerasNetwork(sizes, examples.numbers.shape[1], WIDTHS, 3, rng)
    optimizer = keras.optimizers.Adam(LEARNING_RATE, weight_decay=WEIGHT_DECAY)
    optimizer.build(network.trainable_variables)
    curve = examples.slope, examples.bend, examples.discount
    targets = log_lift(*curve), examples.ratio, examples.weight / examples.weight.mean()
    table = tf.constant(np.column_stack([*curve, *targets, examples.numbers]), tf.float32)
    codes = tf.constant(examples.codes, tf.int32)

    def losses_on(rows: tf.Tensor) -> tf.Tensor:
        batch = tf.gather(table, rows)
        slope, bend, discount, fitted_lift, ratio, weight = tf.unstack(batch[:, :6], axis=1)
        outputs = bounded(network(tf.gather(codes, rows), batch[:, 6:]), tf.math)
        to_level, to_slope, to_bend = tf.unstack(outputs, axis=1)
        slope = tf.clip_by_value(slope + to_slope, *SLOPE_RANGE)
        bend = tf.clip_by_value(bend + to_bend, *BEND_RANGE)
        change = to_level + log_lift(slope, bend, discount, tf.math) - fitted_lift
        # Poisson's deviance, with the negative binomial's weights.
        return weight * (tf.math.expm1(change) - ratio * change)

    earlier, latest = _split(examples.week, rng)
    steps = np.clip(EPOCHS * len(earlier) // BATCH, FEWEST_STEPS, MOST_STEPS)

    @tf.function(autograph=False, jit_compile=bool(steps >= STEPS_WORTH_COMPILING))
    def descend(rows: tf.Tensor) -> None:
        with tf.GradientTape() as tape:
            loss = tf.reduce_mean(losses_on(rows))
        weights = network.trainable_variables
        optimizer.apply(tape.gradient(loss, weights), weights)

    # Untrained, the network corrects nothing and has no loss. Only a clear gain changes that.
    best_loss, best_check, best = 0.0, 0, network.frozen()
    for check in range(CHECKS):
        optimizer.learning_rate = LEARNING_RATE * (1 - check / CHECKS)
        for _ in range(steps // CHECKS):
            descend(rng.choice(earlier, BATCH))
        losses = losses_on(latest).numpy()
        loss = float(losses.mean() + STANDARD_ERRORS * losses.std() / np.sqrt(len(losses)))
        if loss < best_loss:
            best_loss, best_check, best = loss, check, network.frozen()
        if check - best_check >= PATIENCE:
            break
        progress("Training the network", check, CHECKS)
    progress("Training the network", CHECKS, CHECKS)
    return best


def _split(week: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The rows to learn from, and those of the latest weeks. A single week serves as both."""
    is_latest = week >= np.quantile(week, 1 - HELD_OUT_SHARE, method="higher")
    latest = rng.permutation(np.flatnonzero(is_latest))[:MOST_HELD_OUT]
    return latest if is_latest.all() else np.flatnonzero(~is_latest), latest
