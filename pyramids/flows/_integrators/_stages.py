"""The stages of one explicit Runge-Kutta step in floats, for any table of coefficients."""

from collections.abc import Sequence

import numpy as np

from ...algebra import Array
from .._types import Rate


class Stages:
    """Stage i is the rate at z + h (table[i] . the stages before it), at the time t + times[i] h.

    z and the rates are the rows of one matrix, so that each such sum is a single product.
    """

    def __init__(self, rate: Rate, times: Sequence[float], table: Array, z: Array, first: Array, t: float, h: float):
        self.rate, self.times, self.shape, self.t, self.h = rate, times, z.shape, t, h
        self.weights = np.ones((len(table), len(table) + 1))
        self.weights[:, 1:] = h * table
        self.rows = np.empty((len(table) + 1, z.size), dtype=np.result_type(z, first))
        self.rows[0], self.rows[1] = z.ravel(), first.ravel()

    def take(self, stages: range) -> None:
        for i in stages:
            state = self.weights[i, : i + 1].dot(self.rows[: i + 1]).reshape(self.shape)
            rate = self.rate(state, self.t + self.times[i] * self.h)
            if rate.dtype != self.rows.dtype:  # F has become complex
                self.rows = self.rows.astype(np.result_type(self.rows, rate))
            self.rows[i + 1] = rate.ravel()

    def sums(self, weights: Array) -> Array:
        """h times the sum of the first stages, with each row of weights."""
        return (self.h * weights).dot(self.rows[1 : 1 + weights.shape[1]]).reshape(len(weights), *self.shape)
