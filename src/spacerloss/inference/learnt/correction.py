"""The learnt factor on a rough rate, with its interval, and the file that it is shipped in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spacerloss.inference.learnt.network import Network, quantiles, trained
from spacerloss.model.types import Bools, Floats

SHIPPED = Path(__file__).with_name("correction.npz")
_NETWORKS = 4
_FAMILIAR = 0.999  # the share of the lessons that are near enough to the others


@dataclass(frozen=True)
class Correction:
    """Its methods take a table of data sets by summaries."""

    networks: Sequence[Network]  # their mean errs less than each
    scaling: Floats  # rows for each summary's mean, spread, least and most among the lessons
    whitening: Floats  # makes the scaled summaries uncorrelated, so that odd mixtures stand out
    furthest: float  # the distance from the lessons' centre beyond which a data set is unfamiliar

    @classmethod
    def learnt(cls, errors: Floats, table: Floats, passes: int, rng: np.random.Generator) -> Self:
        """From what `lessons` gives."""
        scaling = np.array(
            [table.mean(0, float), table.std(0, float) + 0.01, table.min(0), table.max(0)]
        )
        scaled = ((table - scaling[0]) / scaling[1]).astype(np.float32)
        whitening = uncorrelating(scaled)
        furthest = np.quantile(np.linalg.norm(scaled @ whitening, axis=1), _FAMILIAR)
        networks = [trained(scaled, errors, passes, rng) for _ in range(_NETWORKS)]
        return cls(networks, scaling, whitening, float(furthest))

    def factors(self, table: Floats) -> Floats:
        """Rows for the lower end of the 95% interval, the median and the upper end."""
        mean, spread, least, most = self.scaling
        scaled = (np.clip(table, least, most) - mean) / spread
        logs = np.mean([quantiles(network, scaled) for network in self.networks], 0)
        # The last digits of a matrix product depend on the other rows, and an estimate must not.
        return np.asarray(np.exp(logs.round(6).T))

    def is_unfamiliar(self, table: Floats) -> Bools:
        """Whether a data set lies far from the lessons, or beyond them in some summary."""
        mean, spread, least, most = self.scaling
        distance = np.linalg.norm((table - mean) / spread @ self.whitening, axis=1)
        beyond = (table < least - spread / 2) | (table > most + spread / 2)
        return np.asarray((distance > self.furthest) | beyond.any(1))

    def arrays(self) -> dict[str, NDArray[Any]]:
        stacked = map(np.array, zip(*self.networks, strict=True))
        layers = {f"layer_{place}": layer for place, layer in enumerate(stacked)}
        others = {"scaling": self.scaling, "whitening": self.whitening, "furthest": self.furthest}
        return layers | {name: np.asarray(value) for name, value in others.items()}

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path) as file:
            layers = [file[name].astype(float) for name in sorted(file) if "layer_" in name]
            networks = list(zip(*layers, strict=True))
            return cls(networks, file["scaling"], file["whitening"], float(file["furthest"]))


def uncorrelating(scaled: Floats) -> Floats:
    """The matrix that makes these columns uncorrelated, without blowing up near-constant ones."""
    values, vectors = np.linalg.eigh(np.cov(scaled, rowvar=False))
    return np.asarray(vectors / np.sqrt(values + 0.01))


@cache
def shipped() -> Correction:
    return Correction.read(SHIPPED)
