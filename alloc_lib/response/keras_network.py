"""The trainable form of `Network`. Importing this module loads TensorFlow."""

import os
from collections.abc import Sequence

import numpy as np

from alloc_lib.response.network import Network

# TensorFlow reads these as it loads. oneDNN announces itself on standard error whatever the log
# level, and sums in an order that may change between runs.
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ["KERAS_BACKEND"] = "tensorflow"
# Keras would write ~/.keras/keras.json, and obey one whose floatx does not match our tensors.
os.environ["KERAS_HOME"] = os.devnull

import keras
import tensorflow as tf

__all__ = ["KerasNetwork", "keras", "tf"]


class KerasNetwork(keras.Model):
    """Starts with every output at zero. Only the last layer is zeroed, or nothing would learn."""

    def __init__(
        self,
        sizes: Sequence[int],
        numbers: int,
        widths: Sequence[int],
        outputs: int,
        rng: np.random.Generator,
    ) -> None:
        super().__init__()
        seeds = iter(rng.integers(2**31, size=len(widths) + 1).tolist())
        self.first_rows = np.cumsum([0, *sizes])[:-1].astype(np.int32)
        self.embeddings = self.add_weight(
            shape=(max(sum(sizes), 1), widths[0]),
            initializer=keras.initializers.RandomNormal(stddev=0.1, seed=next(seeds)),
        )
        self.dense = [
            keras.layers.Dense(width, kernel_initializer=keras.initializers.GlorotUniform(seed))
            for width, seed in zip(widths, seeds, strict=True)
        ] + [keras.layers.Dense(outputs, kernel_initializer="zeros")]
        for layer, inputs in zip(self.dense, [numbers, *widths], strict=True):
            layer.build((None, inputs))
        self.built = True

    def call(self, codes: tf.Tensor, numbers: tf.Tensor) -> tf.Tensor:
        # Read as a whole, the table gets a dense gradient, which Adam applies much faster.
        table = self.embeddings * 1.0
        context = tf.reduce_sum(tf.gather(table, codes + self.first_rows), axis=1)
        # Not `first(numbers)`: with no numbers, TensorFlow's fused kernel drops the bias.
        first = self.dense[0]
        activation = context + first.bias + tf.matmul(tf.cast(numbers, tf.float32), first.kernel)
        for layer in self.dense[1:]:
            activation = layer(tf.nn.relu(activation))
        return activation

    def frozen(self) -> Network:
        return Network(
            embeddings=self.embeddings.numpy(),
            first_rows=self.first_rows,
            kernels=tuple(layer.kernel.numpy() for layer in self.dense),
            biases=tuple(layer.bias.numpy() for layer in self.dense),
        )
