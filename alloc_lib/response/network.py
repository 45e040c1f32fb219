"""A trained network's weights, and its forward pass without TensorFlow."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.response.storage import Array

ROWS_AT_ONCE = 16_384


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
        context = np.zeros((len(codes), self.embeddings.shape[1]))
        for code, first in zip(codes.T, self.first_rows, strict=True):
            context[code >= 0] += self.embeddings[first + code[code >= 0]]
        outputs = np.empty((len(segment), len(self.biases[-1])))
        for start in range(0, len(segment), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            layer = numbers[rows] @ self.kernels[0] + self.biases[0]
            layer += context[segment[rows]]
            for kernel, bias in zip(self.kernels[1:], self.biases[1:], strict=True):
                layer = np.maximum(layer, 0) @ kernel + bias
            outputs[rows] = layer
        return outputs
