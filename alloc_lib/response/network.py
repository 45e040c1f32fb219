"""A trained network's weights, and its forward pass without TensorFlow."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.response.storage import Array

ROWS_AT_ONCE = 1024
"""Few enough for the layers to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Network:
    """ReLU layers over one-hot attributes and numbers.

    The first layer's weights for the one-hot inputs are `embeddings`, one row an attribute
    value. A value never seen in training adds nothing.
    """

    embeddings: Array
    first_rows: Array
    """Where each attribute's values start in `embeddings`."""
    kernels: tuple[Array, ...]
    biases: tuple[Array, ...]

    def __call__(self, codes: np.ndarray, segment: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The outputs for each row. `codes` describes segments, `segment` gives each row's."""
        if not self.kernels[-1].any():  # training found nothing to correct, as is usual
            return np.tile(self.biases[-1].astype(float), (len(segment), 1))
        context = np.zeros((len(codes), self.embeddings.shape[1]))
        for code, first in zip(codes.T, self.first_rows, strict=True):
            context[code >= 0] += self.embeddings[first + code[code >= 0]]
        context += self.biases[0]
        kernels = [kernel.astype(float) for kernel in self.kernels]
        outputs = np.empty((len(segment), len(self.biases[-1])))
        for start in range(0, len(segment), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            layer = numbers[rows] @ kernels[0]
            layer += context[segment[rows]]
            for kernel, bias in zip(kernels[1:], self.biases[1:], strict=True):
                layer = np.maximum(layer, 0, out=layer) @ kernel
                layer += bias
            outputs[rows] = layer
        return outputs
