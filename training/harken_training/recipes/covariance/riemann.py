"""Covariances in the tangent space at their Riemannian mean: the side from EEG alone."""

import math
from typing import Any, NamedTuple

import numpy as np
from onnx import ModelProto
from pydantic import Field
from sklearn.linear_model import LogisticRegression

from harken.signal.stream import Array
from harken_training.export.graph import Graph
from harken_training.export.heads import add_head, head_output
from harken_training.recipe import Job, Piece
from harken_training.recipes.covariance.base import BandOptions, CovarianceRecipe

_MOST_FOR_MEAN = 100  # the mean only sets the tangent point, and costs most of the fit
# Newton-Schulz steps of each square root. The first copes with eigenvalues down to 1e-12.
_ROOT_STEPS = (40, 24, 16, 12, 9)
_LOG_TERMS = 32


class RiemannOptions(BandOptions):
    c: float = Field(default=0.1, gt=0, description="Inverse strength of the regularisation.")


class Fitted(NamedTuple):
    space: Any  # pyRiemann's TangentSpace
    head: Any


class Riemann(CovarianceRecipe):
    """Attended side from EEG alone: pyRiemann's tangent space and logistic regression."""

    options_type = RiemannOptions
    needs = ("pyriemann",)
    shrinkage = 1e-2

    def fit(self, train: list[Piece], job: Job) -> Fitted:
        from pyriemann.tangentspace import TangentSpace

        windows = self.windows(train)
        sides = self.sides(windows)
        some = windows[:: math.ceil(len(windows) / _MOST_FOR_MEAN)]
        space = TangentSpace().fit(some.astype(float))
        vectors = np.vstack([space.transform(chunk.astype(float)) for chunk in windows.chunks()])
        head, c = LogisticRegression(class_weight="balanced", max_iter=2000), self.options.c
        # From scikit-learn 1.10 on, alpha takes the place of C.
        head.set_params(**({"alpha": 1 / c} if "alpha" in head.get_params() else {"C": c}))
        return Fitted(space, head.fit(vectors, sides))

    def outputs(self, fitted: Fitted, x: Array) -> Array:
        return head_output(fitted.head, fitted.space.transform(x.astype(float)))

    def graph(self, fitted: Fitted, x: Array) -> ModelProto:
        n = x.shape[1]
        values, vectors = np.linalg.eigh(fitted.space.reference_)
        graph = Graph()
        covariance = graph.cast(graph.input("x", ("n", n, n)), np.float64)
        whitener = graph.constant(vectors / np.sqrt(values) @ vectors.T, np.float64)
        whitened = graph.op("MatMul", graph.op("MatMul", whitener, covariance), whitener)
        flat = graph.op("Reshape", add_matrix_log(graph, whitened, n), [-1, n * n])
        rows, columns = np.triu_indices(n)
        upper = graph.op("Gather", flat, rows * n + columns, axis=1)
        weights = graph.constant(np.where(rows == columns, 1, math.sqrt(2)), np.float64)
        graph.output("p_left", add_head(graph, graph.op("Mul", upper, weights), fitted.head))
        return graph.model()


def add_matrix_log(graph: Graph, matrices: str, n: int) -> str:
    """The logarithm of positive definite float64 matrices (batch, n, n).

    ONNX has no eigenvalues. Repeated square roots, by products alone, bring a matrix so near
    the identity that a short series gives its logarithm.
    """

    def number(value: Any) -> str:
        return graph.constant(value, np.float64)

    identity, one_and_a_half, half = number(np.eye(n)), number(1.5 * np.eye(n)), number(0.5)
    trace = graph.op("ReduceSum", graph.op("Mul", matrices, identity), [1, 2])
    root = graph.op("Div", matrices, trace)
    for n_steps in _ROOT_STEPS:
        inverse = identity
        for _ in range(n_steps):
            product = graph.op("Mul", graph.op("MatMul", inverse, root), half)
            step = graph.op("Sub", one_and_a_half, product)
            root, inverse = graph.op("MatMul", root, step), graph.op("MatMul", step, inverse)
    power = rest = graph.op("Sub", identity, root)
    logarithm = graph.op("Mul", graph.op("Log", trace), identity)
    for k in range(1, _LOG_TERMS + 1):
        term = graph.op("Mul", power, number(2 ** len(_ROOT_STEPS) / k))
        logarithm, power = graph.op("Sub", logarithm, term), graph.op("MatMul", power, rest)
    return logarithm


RECIPE = Riemann
