"""The paper's two models: a logit curve for each segment, and its semi-black-box model.

Both fit shares of a fixed market size by cross-entropy. Neither follows the recent level.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit

from alloc_lib.progress import Progress
from alloc_lib.response.features import Covariates, Vocabulary
from alloc_lib.response.model import Model
from alloc_lib.response.network import Network
from alloc_lib.response.sales import Sales, discount_of, market_size_of
from alloc_lib.response.storage import Array
from alloc_lib.response.support import has_varied, range_seen

LEAST_SLOPE = 0.01
"""The floor under b x base price, since the solvers need b > 0."""
EPOCHS, LEARNING_RATE, WIDTHS = 200, 0.01, (16,) * 5
NEWTON_STEPS, RIDGE = 30, 0.01


@dataclass(frozen=True)
class Shares:
    """The training rows as shares of each segment's market size."""

    segment: np.ndarray
    share: np.ndarray
    cost: np.ndarray
    """In units of `money`, so that one learning rate suits any currency."""
    money: float
    size: np.ndarray
    measured: np.ndarray

    @classmethod
    def of(cls, sales: Sales) -> Self:
        rows, segment = sales.rows, sales.positions(sales.rows)
        units, market = rows["units"].to_numpy(float), market_size_of(rows)
        typical = pd.Series(market).groupby(segment).mean()
        size = typical.fillna(pd.Series(units).groupby(segment).max()).to_numpy()
        market = np.where(np.isnan(market), size[segment], market)
        share = np.divide(units, market, out=np.zeros(len(rows)), where=market > 0).clip(max=1)
        cost = (rows["base_price"] - rows["price"]).to_numpy(float)
        money = float(np.sqrt(np.mean(cost**2))) or 1.0
        return cls(segment, share, cost / money, money, size, typical.notna().to_numpy())


@dataclass(frozen=True, eq=False)
class SegmentTable:
    """What is known of each segment. One more entry, the last, serves new segments."""

    names: tuple[str, ...]
    size: Array
    b: Array
    seen: Array
    unvaried: Array
    measured: Array

    @classmethod
    def of(cls, sales: Sales, shares: Shares, b: np.ndarray) -> Self:
        discount, count = discount_of(sales.rows), len(sales.segments)
        seen = range_seen(discount, shares.segment, count)
        return cls(
            names=tuple(sales.segments.index),
            size=np.append(shares.size, np.median(shares.size)),
            b=np.append(b, np.median(b)) / shares.money,
            seen=np.vstack([seen, np.median(seen, axis=0)]),
            unvaried=np.append(~has_varied(discount, shares.segment, count), True),
            measured=np.append(shares.measured, False),
        )

    def find(self, periods: pd.DataFrame) -> np.ndarray:
        return pd.Index(self.names).get_indexer(periods["segment"])

    def curves(self, periods: pd.DataFrame, a: np.ndarray) -> dict[str, np.ndarray]:
        at, base_price = self.find(periods), periods["base_price"].to_numpy(float)
        return {
            "size": self.size[at],
            "a": a,
            "b": np.maximum(self.b[at], LEAST_SLOPE / base_price),
            "b_low": np.full(len(at), np.nan),
            "b_high": np.full(len(at), np.nan),
            "lowest_seen": self.seen[at, 0] * base_price,
            "highest_seen": self.seen[at, 1] * base_price,
            "borrowed": self.unvaried[at],
            "measured": self.measured[at],
        }

    def notes(self) -> list[str]:
        flat = int((self.b[:-1] <= 0).sum())
        note = (
            f"In {flat:,} of {len(self.names):,} segments this model found no gain from a "
            "discount, so their curves are all but flat. The pooled model would borrow a slope."
        )
        return [note] if flat else []


@dataclass(frozen=True, eq=False)
class LogitModel(Model):
    """Each segment's own a and b, with nothing shared."""

    kind = "logit"
    table: SegmentTable
    a: Array

    def _curves(self, periods: pd.DataFrame, sales: Sales) -> dict[str, np.ndarray]:
        return self.table.curves(periods, self.a[self.table.find(periods)])


@dataclass(frozen=True, eq=False)
class PaperModel(Model):
    """A network gives a from context and covariates, and each segment has its own b."""

    kind = "paper"
    table: SegmentTable
    vocabulary: Vocabulary
    covariates: Covariates
    network: Network

    def _curves(self, periods: pd.DataFrame, sales: Sales) -> dict[str, np.ndarray]:
        codes = self.vocabulary.codes(sales.segments)
        a = self.network(codes, sales.positions(periods), self.covariates.encode(periods))
        return self.table.curves(periods, a[:, 0])


def train_logit(sales: Sales, seed: int, progress: Progress) -> LogitModel:
    """Newton's method on every segment at once. A slight ridge keeps a and b finite."""
    shares = Shares.of(sales)
    segment, cost = shares.segment, shares.cost
    # Centred, a cost that never changed leaves b at zero.
    centre = np.bincount(segment, cost) / np.bincount(segment)
    cost = cost - centre[segment]
    a, b = np.zeros((2, len(sales.segments)))
    for step in range(NEWTON_STEPS):
        fitted = expit(a[segment] + b[segment] * cost)
        error, weight = shares.share - fitted, fitted * (1 - fitted)
        pull_a = np.bincount(segment, error) - RIDGE * a
        pull_b = np.bincount(segment, error * cost) - RIDGE * b
        aa, ab, bb = np.array([np.bincount(segment, weight * cost**n) for n in range(3)])
        aa, bb = aa + RIDGE, bb + RIDGE
        move = np.array([bb * pull_a - ab * pull_b, aa * pull_b - ab * pull_a]) / (aa * bb - ab**2)
        a, b = np.array([a, b]) + move / np.abs(move).max(axis=0).clip(min=1)
        progress("Fitting logit curves", step + 1, NEWTON_STEPS)
    a = a - b.clip(min=0) * centre
    table = SegmentTable.of(sales, shares, b)
    last_date = sales.rows["date"].max().date()
    return LogitModel(tuple(table.notes()), last_date, table, np.append(a, np.median(a)))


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
    last_date = sales.rows["date"].max().date()
    return PaperModel(notes, last_date, table, vocabulary, covariates, network.frozen())
