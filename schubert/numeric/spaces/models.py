"""Which model serves a space."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from schubert.combinatorics.spaces.varieties import Variety
from schubert.numeric.instances.geometry import Geometry
from schubert.numeric.spaces.curves import CurveModel
from schubert.numeric.spaces.isotropic import IsotropicModel, OrthogonalModel
from schubert.numeric.spaces.model import Model

__all__ = ["geometry_of", "model_of"]

_MODELS: dict[str, Any] = {
    "Fl": Model,
    "LG": IsotropicModel,
    "OG": OrthogonalModel,
    "curves": CurveModel,
}


@lru_cache(maxsize=64)
def model_of(space: Variety) -> Model:
    """The space as the common mechanism takes it."""
    return _MODELS[space.name](space)


def geometry_of(space: Variety) -> Geometry:
    """The charts in which the space's problems are solved and proved."""
    return Geometry(space.steps[0], space.ambient) if space.name == "Gr" else model_of(space)
