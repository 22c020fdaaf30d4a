"""One Gaussian blob of a sampling density, fitted with no more detail than its points can support."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histsim._arrays import Floats
from histsim._solvers._rare.chains import squared_norms

# A blob is three concentric layers: as fitted, wider, and nowhere narrower than the standard normal.
# The last keeps the weights bounded where the region goes on beyond the points seen.
LAYER_SHARES = np.array([0.6, 0.2, 0.2])
_THINNEST = 1e-15
_MOST_DIMENSIONS_FOR_AXES = 150
_LARGEST_EXPONENT = 600


@dataclass(frozen=True, eq=False)
class Cluster:
    """It has the `spreads` along the orthonormal rows of `axes`, and the spread `rest` across them."""

    mean: Floats
    axes: Floats
    spreads: Floats
    rest: float

    @classmethod
    def ball(cls, mean: Floats, spread: float = 1.0) -> "Cluster":
        return cls(mean, np.empty((0, mean.size)), np.empty(0), spread)

    @cached_property
    def _layers(self) -> tuple[Floats, Floats]:
        floor = np.maximum(self.spreads, 1)
        spreads = np.array(
            [np.minimum(1.2 * self.spreads, floor), np.minimum(3.5 * self.spreads, floor), floor]
        )
        return spreads, np.array([self.rest, self.rest, max(self.rest, 1)])

    def place(self, noise: Floats, layer: int) -> None:
        """Turn standard normal noise into draws of a layer, in place."""
        spreads, rest = (part[layer] for part in self._layers)
        if np.any(spreads != rest):
            along = self.axes @ noise
            along *= (spreads / rest - 1)[:, None]
            noise += self.axes.T @ along if len(along) > 1 else self.axes.T * along
        if rest != 1:
            noise *= rest
        noise += self.mean[:, None]

    def ratio(self, z: Floats, norms: Floats) -> Floats:
        """Its density over the standard normal one, at points with these squared norms."""
        spreads, rest = self._layers
        projected = np.vstack([self.axes, self.mean]) @ z
        along = projected[:-1]
        along -= (self.axes @ self.mean)[:, None]
        along *= along
        across = self.mean.size - len(self.axes)
        distance = norms - 2 * projected[-1] + self.mean @ self.mean
        inverse_rest = rest[:, None] ** -2.0 if across else np.zeros((3, 1))
        exponent = (spreads**-2.0 - inverse_rest) @ along + inverse_rest * distance - norms
        exponent += 2 * (np.log(spreads).sum(axis=1) + across * np.log(rest))[:, None]
        exponent *= -0.5
        return LAYER_SHARES @ np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponent))


def fit(points: Floats, weights: Floats, count: float) -> Cluster:
    """The blob of weighted points that are worth `count` independent ones."""
    weights = weights / weights.sum()
    raw_mean = points @ weights
    if count < 4:
        return Cluster.ball(denoised(raw_mean, 1 / math.sqrt(max(count, 1))))
    centred = (points - raw_mean[:, None]) * np.sqrt(weights)
    variances = np.einsum("ij,ij->i", centred, centred)
    dimensions = len(points)
    mean = denoised(raw_mean, math.sqrt(max(float(np.median(variances)), 1) / count))
    # A coordinate that hardly varies is known far better than the others.
    mean = np.where(variances < 0.05, raw_mean, mean)
    if count > 3 * dimensions and dimensions <= _MOST_DIMENSIONS_FOR_AXES:
        axes = np.linalg.eigh(centred @ centred.T)[1].T
        doubt = 2.5 * math.sqrt(dimensions / count)
    else:
        doubt = 4 * math.sqrt(2 / count)
        axes = _plain_axes(mean, np.abs(np.log(np.maximum(variances, _THINNEST))) > doubt + 0.5)
    projected = axes @ centred
    along = np.maximum(np.einsum("ij,ij->i", projected, projected), _THINNEST**2)
    if dimensions <= 8 and len(axes) == dimensions:
        return Cluster(raw_mean, axes, np.sqrt(along), 1.0)
    notable = np.abs(np.log(along / max(float(np.median(variances)), 0.3))) > doubt + 0.1
    others = dimensions - np.count_nonzero(notable)
    rest = max((variances.sum() - along[notable].sum()) / others, 0.3) if others else 1.0
    if others and abs(math.log(rest)) < 3 * math.sqrt(2 / (others * count)):
        rest = 1.0
    # Thin directions leave no room for the shift that denoising gave the mean.
    thin = axes[along < 0.01]
    mean = mean + (thin @ (raw_mean - mean)) @ thin
    return Cluster(mean, axes[notable], np.sqrt(along[notable]), math.sqrt(rest))


def denoised(mean: Floats, error: float) -> Floats:
    """Clear coordinates are kept; the others shrink towards their average (James and Stein, 1961).

    Unchecked, the noise in a mean costs a factor exp(dimensions/count) in variance.
    """
    faint = np.abs(mean) < error * (1 + math.sqrt(2 * math.log(mean.size + 1)))
    count = np.count_nonzero(faint)
    if count < 8:
        return mean
    average = float(mean[faint].mean())
    average *= abs(average) > 2.5 * error / math.sqrt(count)
    scatter = float(squared_norms(mean[faint] - average))
    noise = count * error**2
    kept = 1 - noise / scatter if scatter > noise * (1 + 2 * math.sqrt(2 / count)) else 0
    return np.where(faint, average + kept * (mean - average), mean)


def _plain_axes(mean: Floats, chosen: np.ndarray) -> Floats:
    """Some coordinate axes, and the direction of the mean across them."""
    rows = np.flatnonzero(chosen)[:_MOST_DIMENSIONS_FOR_AXES]
    axes = np.zeros((rows.size + 1, mean.size))
    axes[np.arange(rows.size), rows] = 1
    axes[-1] = mean
    axes[-1, rows] = 0
    length = np.linalg.norm(axes[-1])
    return axes[:-1] if length < 0.5 else np.vstack([axes[:-1], axes[-1] / length])
