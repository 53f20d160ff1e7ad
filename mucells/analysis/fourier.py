"""Fourier transforms of points and of shapes, at the wave vectors that fit a rectangle."""

from collections.abc import Iterator

import numpy as np
import shapely

from mucells.errors import InputError

# A non-uniform FFT: points are spread over a grid twice as fine as the shortest wave needs, and
# the spreading is then divided out. This width leaves a relative error of about 10⁻⁵.
_WIDTH = 6
_NODES_AT_ONCE, _MOST_NODES = 2**20, 2**27


class Waves:
    """The wave vectors up to some length. Of two opposite ones, which are alike, it has one."""

    def __init__(self, sides: np.ndarray, longest: float) -> None:
        from scipy.fft import next_fast_len

        most = np.floor(longest * sides / (2 * np.pi))
        if (4 * most + _WIDTH).prod() > _MOST_NODES:
            raise InputError(
                f"Wave numbers up to {longest:g} are too many for an arena of {sides[0]:g} by "
                f"{sides[1]:g}. Lower max_wave_number."
            )
        across, up = most.astype(int)
        self.sides = sides
        self.shape = [next_fast_len(4 * int(each) + _WIDTH, real=True) for each in most]
        i, j = np.mgrid[-across : across + 1, : up + 1].reshape(2, -1)
        vectors = 2 * np.pi * np.column_stack([i, j]) / sides
        kept = ((j > 0) | (i > 0)) & (np.hypot(*vectors.T) < longest)
        self.i, self.j, self.vectors = i[kept], j[kept], vectors[kept]

    def of_points(
        self, places: np.ndarray, scene: np.ndarray
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Σ exp(−i k·r) for batches of scenes, which are numbered from 0, as (scenes, waves)."""
        from scipy import fft

        rows, columns = self.shape
        order = np.argsort(scene, kind="stable")
        scene, nodes = scene[order], places[order] / self.sides * self.shape
        blur = _blur(rows)[np.abs(self.i)] * _blur(columns)[self.j]
        scenes, at_once = scene[-1] + 1, max(1, _NODES_AT_ONCE // (rows * columns))
        for first in range(0, scenes, at_once):
            own = slice(*scene.searchsorted([first, first + at_once]))
            near = np.ceil(nodes[own] - _WIDTH / 2).astype(int)[..., None] + np.arange(_WIDTH)
            weight = _kernel(near - nodes[own, :, None])
            row = (scene[own, None] - first) * rows + near[:, 0] % rows
            node = row[:, :, None] * columns + (near[:, 1] % columns)[:, None]
            count = min(at_once, scenes - first)
            spread = (weight[:, 0, :, None] * weight[:, 1, None]).ravel()
            grid = np.bincount(node.ravel(), spread, count * rows * columns)
            half = fft.rfft(grid.reshape(count, rows, columns))[..., : self.j.max(initial=0) + 1]
            yield slice(first, first + count), fft.fft(half, axis=1)[:, self.i, self.j] / blur

    def of_shape(self, shape: shapely.Geometry) -> np.ndarray:
        """The mean of exp(−i k·r) over it, which Gauss's theorem makes a sum over its edges."""
        (kx, ky), total = self.vectors.T, np.zeros(len(self.vectors), complex)
        squares = kx**2 + ky**2
        plain = shape.simplify(1e-3 / np.sqrt(squares.max(initial=1e-300)))
        for polygon in shapely.get_parts(plain):
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(polygon)):
                corners = shapely.get_coordinates(ring)
                for start, edge in zip(corners, np.diff(corners, axis=0), strict=False):
                    phase = np.exp(-1j * (self.vectors @ (start + edge / 2)))
                    flux = kx * edge[1] - ky * edge[0]
                    total += flux * phase * np.sinc(self.vectors @ edge / (2 * np.pi))
        return 1j * total / squares / plain.area


def _kernel(offset: np.ndarray) -> np.ndarray:
    return np.exp(2.3 * _WIDTH * (np.sqrt((1 - (2 * offset / _WIDTH) ** 2).clip(min=0)) - 1))


def _blur(nodes: int) -> np.ndarray:
    """The kernel's own transform, at each wave that a grid of so many nodes is used for."""
    offset, weight = np.multiply(np.polynomial.legendre.leggauss(40), _WIDTH / 2)
    waves = 2 * np.pi * np.arange(nodes // 4 + 1) / nodes
    return np.cos(np.outer(waves, offset)) @ (weight * _kernel(offset))
