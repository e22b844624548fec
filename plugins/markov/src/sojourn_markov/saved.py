"""Saved fits, read as the models that they hold."""

from pathlib import Path

import sojourn as sj

from .pathway_fit import PathwayFit
from .pathways import Pathway
from .wear import WearModel
from .wear_fit import WearFit


def read_wear_fit(path: Path) -> WearModel:
    """Open the model in a saved result of fit-wear-model."""
    return sj.read(path, WearFit).model


def read_pathway_fit(path: Path) -> Pathway:
    """Open the pathway in a saved result of fit-coxian-pathway."""
    return sj.read(path, PathwayFit).model
