"""The wrench to ask of thrusters that are near a singular layout."""

import numpy as np

from marine_task_control.geometry.arrays import Array


def attainable(wrench: Array, thrusters: Array, mass: Array, least_authority: float) -> Array:
    """The wrench T f whose acceleration is nearest to that of τ, with f kept small.

        f = argmin (T f − τ)ᵀ M⁻¹ (T f − τ) + fᵀ Λ f

    Λ is zero but on the thrust patterns whose singular value of T is under ``least_authority``
    times the largest, and grows without bound as that value vanishes. Measured by the mass matrix
    M, what is left out cannot feed the velocity error. A plain pseudo-inverse has no such
    property: on a slightly bent snake it excites the roll that it cannot damp.
    """
    directions, strengths, _ = np.linalg.svd(thrusters, full_matrices=False)
    kept = np.minimum(strengths / (least_authority * strengths[0]), 1.0) ** 2
    basis = directions * kept
    weighted = np.linalg.solve(mass, basis).T
    normal = weighted @ basis
    own = (directions * np.linalg.solve(mass, directions)).sum(axis=0)
    result: Array = basis @ np.linalg.solve(
        normal + np.diag(own * (1 - kept) ** 2), weighted @ wrench
    )
    return result
