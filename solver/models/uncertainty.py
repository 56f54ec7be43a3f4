"""Standard errors of least-squares estimates."""

import numpy as np

from solver.curve import Array


def covariance(jacobian: Array, residuals: Array, further_scores: Array | float = 0.0) -> Array:
    """The sandwich estimate, which holds when the noise differs from point to point.

        cov = (JᵀJ)⁻¹·SᵀS·(JᵀJ)⁻¹,    S = J·r/√(1 − leverage)

    `further_scores` is added to S, for noise that reaches the estimate by another way. A direction that the data do
    not determine gets a huge variance, where a pseudo-inverse would give it none.
    """
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    blind = singular < 1e-11 * singular[0]
    leverage = np.sum(left[:, ~blind] ** 2, axis=1)
    scores = jacobian * (residuals / np.sqrt(np.maximum(1 - leverage, 0.01)))[:, None] + further_scores
    seen = right[~blind]
    influence = (scores / norms) @ seen.T / singular[~blind] ** 2 @ seen
    scaled = influence.T @ influence + 1e12 * np.sum(residuals**2) * right[blind].T @ right[blind]
    return scaled / norms / norms[:, None]


def propagated_errors(gradient: Array, covariance_matrix: Array) -> Array:
    """The standard error of each quantity whose gradient is a row of `gradient`."""
    return np.sqrt(np.abs(np.sum(gradient @ covariance_matrix * gradient, axis=1)))


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
