"""The supervisors' rules beside published figures."""

import pandas as pd

from xlpension.base.execution import Execution
from xlpension.framework.validation import validation_table
from xlpension.regimes.nl import published as dutch
from xlpension.regimes.us import published as american


def validate(_: Execution) -> pd.DataFrame:
    return validation_table(sorted([*dutch.comparisons(), *american.comparisons()], key=lambda figure: figure.cell))
