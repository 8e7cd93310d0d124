"""The structure of a joint fit: a few coordinates that all the data sets share, and a few more for each.

No data set feels another's own coordinates. So one finite difference can shift one coordinate of every data set
at once (Curtis, Powell and Reid 1974), and JᵀJ is an arrow matrix, which the Schur complement solves block by
block. Both take a time in proportion to the number of data sets.

There is a *block* for each data set and a last one for the Gaussian priors. A block's *columns* are the shared
coordinates and then its own, padded to a common width.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._types import Array

#: An eigenvalue of a matrix with a unit diagonal is rounding error below this.
_LEAST_EIGENVALUE = 1e-15


class Sparsity:
    """``owners`` gives the data set that alone feels each coordinate, or ``None``."""

    def __init__(self, owners: Sequence[int | None], sets: int) -> None:
        self.size = len(owners)
        self.shared = np.array([j for j, owner in enumerate(owners) if owner is None], int)
        members: list[list[int]] = [[] for _ in range(sets + 1)]
        for j, owner in enumerate(owners):
            if owner is not None:
                members[owner].append(j)
        width = max(map(len, members))
        #: Shape (blocks, width). The padding points one past the last coordinate.
        self.own = np.array([each + [self.size] * (width - len(each)) for each in members], int)
        self.columns = np.hstack([np.tile(self.shared, (sets + 1, 1)), self.own])
        #: Shape (columns, P): the coordinates that are shifted together.
        self.directions = self.summed(np.eye(self.columns.shape[1])[:, None].repeat(sets + 1, axis=1)).clip(
            max=1
        )

    def by_block(self, vector: Array, padding: float = 0.0) -> Array:
        """Shape (..., P) to (..., blocks, columns)."""
        return np.concatenate([vector, np.full((*vector.shape[:-1], 1), padding)], axis=-1)[..., self.columns]

    def joined(self, shared: Array, own: Array) -> Array:
        """Shapes (..., shared) and (..., blocks, width) to (..., P)."""
        vector = np.empty((*shared.shape[:-1], self.size + 1))
        vector[..., self.shared] = shared
        vector[..., self.own] = own
        return vector[..., :-1]

    def summed(self, parts: Array) -> Array:
        """Shape (..., blocks, columns) to (..., P), adding up what the blocks give to the shared coordinates."""
        return self.joined(parts[..., : self.shared.size].sum(axis=-2), parts[..., self.shared.size :])

    def spread(self, block: int, part: Array) -> Array:
        """One block's vector of shape (columns,) as one of shape (P,)."""
        vector = np.zeros(self.size + 1)
        vector[self.columns[block]] = part
        return vector[:-1]

    def slopes(
        self, function: Callable[[Array], Sequence[Array]], x: Array, blocks: Iterable[int] | None = None
    ) -> list[Array]:
        """Central differences at one point ``x``: for each output of ``function``, an array (columns, ...).

        Each output must feel only the coordinates of its entry in ``blocks``; by default those of its own place.
        """
        step = 1e-5 * np.maximum(1.0, abs(x) / 100)
        count = len(self.directions)
        shifts = self.directions * step
        outputs = function((x + np.vstack([np.zeros(x.size), shifts, -shifts]))[None])
        steps = self.by_block(step, np.inf)
        return [
            ((out[0, 1 : count + 1] - out[0, count + 1 :]).T / (2 * steps[block])).T
            for out, block in zip(outputs, range(len(outputs)) if blocks is None else blocks, strict=False)
        ]


@dataclass(frozen=True)
class Arrow:
    """A symmetric matrix (..., P, P), as the sum of one ``parts`` (..., blocks, columns, columns) from each block."""

    sparsity: Sparsity
    parts: Array

    def diagonal(self) -> Array:
        return self.sparsity.summed(np.diagonal(self.parts, axis1=-2, axis2=-1))

    def scaled(self, factors: Array) -> Arrow:
        """With its rows and its columns multiplied by ``factors`` (..., P)."""
        each = self.sparsity.by_block(factors)
        return replace(self, parts=self.parts * each[..., None] * each[..., None, :])

    def solve(self, dampings: Array, vector: Array) -> Array:
        """(M + damping × I)⁻¹ ``vector``, for K matrices and vectors with ``dampings`` (K, T). Shape (K, T, P)."""
        sparsity = self.sparsity
        count = self.sparsity.shared.size
        corner = self.parts[..., :count, :count].sum(axis=1)[:, None] + dampings[..., None, None] * np.eye(
            count
        )
        shared = vector[:, None, sparsity.shared, None]
        if not sparsity.own.size:
            return np.linalg.solve(corner, shared)[..., 0]
        eye = np.eye(sparsity.own.shape[1])
        blocks = self.parts[:, None, :, count:, count:] + dampings[..., None, None, None] * eye
        edges = self.parts[:, None, :, count:, :count]
        own = sparsity.by_block(vector)[:, None, :, count:, None]
        solved = np.linalg.solve(blocks, np.concatenate([edges, own], axis=-1))
        taken = (edges.swapaxes(-1, -2) @ solved).sum(axis=2)
        moves = np.linalg.solve(corner - taken[..., :count], shared - taken[..., count:])
        rest = solved[..., count:] - solved[..., :count] @ moves[:, :, None]
        return sparsity.joined(moves[..., 0], rest[..., 0])

    def inverse(self, extra: Array) -> Covariance:
        """The inverse of one matrix with ``extra`` (P,) added to its diagonal."""
        sparsity = self.sparsity
        count = self.sparsity.shared.size
        factors = 1 / np.sqrt(self.diagonal() + extra)
        parts = self.scaled(factors).parts
        added = sparsity.by_block(extra * factors**2, 1.0)
        own = inverse_root(parts[:, count:, count:] + added[:, count:, None] * np.eye(sparsity.own.shape[1]))
        edges = parts[:, :count, count:] @ own
        corner = parts[:, :count, :count].sum(axis=0) + np.diag(added[0, :count])
        root = inverse_root(corner - (edges @ edges.swapaxes(1, 2)).sum(axis=0))
        followers = -np.moveaxis(own @ edges.swapaxes(1, 2) @ root, -1, 0)
        common = sparsity.joined(root.T, followers) * factors
        return Covariance(sparsity, common, own * sparsity.by_block(factors)[:, count:, None])


@dataclass(frozen=True)
class Covariance:
    """The inverse of an arrow matrix: ``common``ᵀ ``common``, plus ``own`` ``own``ᵀ within each block."""

    sparsity: Sparsity
    #: Shape (shared, P): how every coordinate moves with the shared ones.
    common: Array
    #: Shape (blocks, width, width): how a block's own coordinates move while the shared ones are held.
    own: Array

    def variances(self) -> Array:
        """The diagonal."""
        held = self.sparsity.joined(np.zeros(len(self.common)), np.square(self.own).sum(axis=-1))
        return np.square(self.common).sum(axis=0) + held

    def __matmul__(self, vector: Array) -> Array:
        count = len(self.common)
        own = self.own @ (self.own.swapaxes(1, 2) @ self.sparsity.by_block(vector)[:, count:, None])
        return self.common @ vector @ self.common + self.sparsity.joined(np.zeros(count), own[..., 0])

    def by_block(self) -> Array:
        """The covariance among each block's columns, shape (blocks, columns, columns)."""
        count = len(self.common)
        common = self.sparsity.by_block(self.common)
        blocks = np.einsum("sbi,sbj->bij", common, common)
        blocks[:, count:, count:] += self.own @ self.own.swapaxes(1, 2)
        return blocks

    def dense(self) -> Array:
        """The whole matrix, whose size grows as the square of the number of data sets."""
        matrix = np.pad(self.common.T @ self.common, (0, 1))
        own = self.sparsity.own
        matrix[own[..., None], own[:, None]] += self.own @ self.own.swapaxes(1, 2)
        return matrix[:-1, :-1]


def inverse_root(matrix: Array) -> Array:
    """R with R Rᵀ = ``matrix``⁻¹, for matrices with about a unit diagonal. It is finite even if they are singular."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return vectors / np.sqrt(np.maximum(eigenvalues, _LEAST_EIGENVALUE))[..., None, :]
