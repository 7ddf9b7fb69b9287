"""A study of a funded plan, which can also be searched."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xlpension.alm.simulation.paths import FundedModel
from xlpension.framework.study import Study
from xlpension.inputs.assumptions import Inputs


@dataclass(frozen=True, kw_only=True)
class FundedStudy(Study):
    funded_model: Callable[[Inputs[Any]], FundedModel]
