"""The paper's semi-black-box model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.progress import Progress
from alloc_lib.response.baselines.shares import SegmentTable, Shares
from alloc_lib.response.features import Covariates, Vocabulary
from alloc_lib.response.model import Curves, Model
from alloc_lib.response.network import Network
from alloc_lib.response.sales import Sales

EPOCHS, LEARNING_RATE, WIDTHS = 200, 0.01, (16,) * 5


@dataclass(frozen=True, eq=False)
class PaperModel(Model):
    """A network gives a from context and covariates, and each segment has its own b."""

    kind = "paper"
    table: SegmentTable
    vocabulary: Vocabulary
    covariates: Covariates
    network: Network

    def _curves(self, periods: pd.DataFrame, sales: Sales) -> Curves:
        codes = self.vocabulary.codes(sales.segments)
        a = self.network(codes, sales.positions(periods), self.covariates.encode(periods))
        return self.table.curves(periods, a[:, 0])


def train_paper(sales: Sales, seed: int, progress: Progress) -> PaperModel:
    """Full-batch Adam, with the paper's layers, rate and epochs."""
    from alloc_lib.response.keras_network import KerasNetwork, keras, tf

    shares = Shares.of(sales)
    vocabulary, covariates = Vocabulary.of(sales.segments), Covariates.of(sales.rows)
    # Rows of one segment with the same covariates share a pass through the network.
    inputs = pd.DataFrame(np.column_stack([shares.segment, covariates.encode(sales.rows)]))
    case = inputs.groupby(list(inputs), sort=False).ngroup().to_numpy()
    cases = inputs.drop_duplicates().to_numpy()
    codes = tf.constant(vocabulary.codes(sales.segments)[cases[:, 0].astype(int)], tf.int32)
    numbers = tf.constant(cases[:, 1:], tf.float32)
    rows = [tf.constant(index, tf.int32) for index in (case, shares.segment)]
    rows += [tf.constant(column, tf.float32) for column in (shares.cost, shares.share)]

    network = KerasNetwork(
        vocabulary.sizes, numbers.shape[1], WIDTHS, 1, np.random.default_rng(seed)
    )
    b = keras.Variable(np.zeros(len(sales.segments), np.float32))
    weights = [*network.trainable_variables, b]
    optimizer = keras.optimizers.Adam(LEARNING_RATE)
    optimizer.build(weights)

    @tf.function(autograph=False)
    def descend(case: tf.Tensor, segment: tf.Tensor, cost: tf.Tensor, share: tf.Tensor) -> None:
        with tf.GradientTape() as tape:
            a = network(codes, numbers)[:, 0]
            logits = tf.gather(a, case) + tf.gather(b * 1.0, segment) * cost
            loss = tf.reduce_mean(tf.nn.sigmoid_cross_entropy_with_logits(share, logits))
        optimizer.apply(tape.gradient(loss, weights), weights)

    for epoch in range(EPOCHS):
        descend(*rows)
        progress("Training the paper's model", epoch + 1, EPOCHS)
    table = SegmentTable.of(sales, shares, b.numpy().astype(float))
    notes = (*table.notes(), *covariates.notes())
    return PaperModel(notes, sales.last_date, table, vocabulary, covariates, network.frozen())
