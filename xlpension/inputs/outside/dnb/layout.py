"""The blocks of a scenario set, and how they are found in its rows. A CSV file stacks what a workbook has as sheets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import InputError, Location, refuse
from xlpension.inputs.cells import column_letters

YEARS = MATURITIES = 100
WIDTH = YEARS + 1
REMEDY = "Use DNB's file as it was published, or download it again."
_ROWS_AT_ONCE = 5000
_HIGHEST_MEAN = 0.5


class Block(NamedTuple):
    name: str
    columns: int
    rows: int | None = None  # one for each scenario, unless given
    limits: tuple[float, float] = (-1e6, 1e6)


STATES = tuple(Block(f"{number}_Toestandsvariabele_{number}", WIDTH) for number in (1, 2, 3))
EQUITY = Block("4_Aandelenrendement", YEARS, limits=(-1.0, 1000.0))
INFLATION_EU = Block("5_Prijsinflatie_EU", YEARS, limits=(-0.9, 2.0))
INFLATION_NL = Block("6_Prijsinflatie_NL", YEARS, limits=(-0.9, 2.0))
PHI = Block("7_Renteparameter_phi_N", WIDTH, MATURITIES)
PSI = Block("8_Renteparameter_Psi_N", 3, MATURITIES)
REQUIRED = (*STATES, EQUITY, INFLATION_EU, INFLATION_NL, PHI, PSI)
REAL_CURVES = (  # optional, and not used
    Block("9_Renteparameter_phi_R_EU", WIDTH, MATURITIES),
    Block("10_Renteparameter_Psi_R", 3, MATURITIES),
    Block("11_Renteparameter_phi_R_NL", WIDTH, MATURITIES),
)
DISCOUNT = Block("12 (stochastic discount factors)", YEARS, limits=(0.0, 1e12))  # a Q set's only


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Views of the parsed file, with a row for each scenario or maturity."""

    name: str
    sha256: str
    blocks: dict[Block, Floats]

    @property
    def scenarios(self) -> int:
        return len(self.blocks[EQUITY])


@dataclass(frozen=True)
class Source:
    """The file, for messages. A workbook's rows are counted within each sheet."""

    name: str
    is_workbook: bool

    def fault(self, block: Block, start: int, row: int, column: int, cause: str) -> InputError:
        sheet, offset = (f"[{self.name}]{block.name}", 0) if self.is_workbook else (self.name, start)
        location = Location(sheet, f"{column_letters(column)}{offset + row + 1}")
        return refuse(location, f"Block {block.name} {cause}.", REMEDY)


def split_blocks(rows: Floats, source: Source) -> dict[Block, Floats]:
    """The blocks in stacked rows (rows, WIDTH), where a cell without a number is NaN. Padding is never read."""
    scenarios = _count_scenarios(rows, source)
    _require_curves_in_place(rows, scenarios, source)
    blocks, start = {}, 0
    for block in (*REQUIRED, *REAL_CURVES, DISCOUNT):
        if start == len(rows) and block in (REAL_CURVES[0], DISCOUNT):
            break
        size = block.rows or scenarios
        found = rows[start : start + size]
        if len(found) < size:
            cause = f"has {len(found):,} of its {size:,} rows: the file is cut short, or has lost or gained rows"
            raise source.fault(block, start, max(len(found) - 1, 0), 0, cause)
        if block not in REAL_CURVES:
            from_today = block == DISCOUNT and (found[:, 0] == 1).all() and not np.isnan(found[:, -1]).any()
            blocks[block] = found[:, 1:] if from_today else found[:, : block.columns]
            _require_numbers(block, blocks[block], start, source)
        start += size
    if start < len(rows):
        raise source.fault(DISCOUNT, start, 0, 0, f"is followed by {len(rows) - start:,} rows that belong to no block")
    _require_plausible_returns(blocks, 3 * scenarios, source)
    _require_plausible_curve(blocks, 6 * scenarios, source)
    return blocks


def _count_scenarios(rows: Floats, source: Source) -> int:
    """All scenarios start from one state, so the first column changes only where a state block ends."""
    if not len(rows):
        raise source.fault(STATES[0], 0, 0, 0, "is missing: the file holds no numbers")
    first = np.array(rows[:, 0])
    edges = [0, *(np.flatnonzero(~(np.abs(np.diff(first)) <= 1e-12))[:3] + 1).tolist(), len(rows)]
    if edges[1] == len(rows):
        _require_numbers(STATES[0], rows[:1], 0, source)
        raise source.fault(STATES[0], 0, len(rows) - 1, 0, "is the only one: the file is cut short")
    for block, start, end in zip(STATES, edges, edges[1:], strict=False):
        _require_numbers(block, rows[start:end], start, source)
        if end - start == edges[1] or (end == len(rows) and end - start < edges[1]):
            continue
        if end < len(rows) and np.isnan(first[end]):
            _require_numbers(block, rows[start : end + 1], start, source)
        cause = (
            f"starts {end - start:,} rows with today's state, and block {STATES[0].name} starts {edges[1]:,}: "
            "a row is missing or extra, or column A was changed"
        )
        raise source.fault(block, start, end - start - 1, 0, cause)
    return edges[1]


def _require_curves_in_place(rows: Floats, scenarios: int, source: Source) -> None:
    """Where padding is blank, the last column shows where the returns end, and so whether they have lost rows."""
    returns_start = 3 * scenarios
    filled = np.flatnonzero(~np.isnan(rows[returns_start:, -1]))
    if filled.size >= MATURITIES // 2 and filled[0] not in (0, returns_start) and filled[1] == filled[0] + 1:
        cause = (
            f"and the blocks {INFLATION_EU.name} and {INFLATION_NL.name} have {filled[0]:,} rows together, "
            f"where {scenarios:,} scenarios need {returns_start:,}"
        )
        raise source.fault(EQUITY, returns_start, 0, 0, cause)


def _require_numbers(block: Block, values: Floats, start: int, source: Source) -> None:
    lowest, highest = block.limits
    for top in range(0, len(values), _ROWS_AT_ONCE):
        part = values[top : top + _ROWS_AT_ONCE]
        if not (sound := (part >= lowest) & (part <= highest)).all():
            row, column = (int(index) for index in np.argwhere(~sound)[0])
            cause = f"needs a row of {block.columns} numbers here, and has a blank, text or too many cells"
            if np.isfinite(part[row, column]):
                cause = f"holds {part[row, column]:g} here, which is not a decimal from {lowest:g} to {highest:g}"
            raise source.fault(block, start, top + row, column, cause)


def _require_plausible_returns(blocks: dict[Block, Floats], start: int, source: Source) -> None:
    """Growth factors, such as 1.05 for 5%, lie within a block's limits but not around its usual mean."""
    for number, block in enumerate((EQUITY, INFLATION_EU, INFLATION_NL)):
        if (mean := blocks[block][:_ROWS_AT_ONCE].mean()) > _HIGHEST_MEAN:
            cause = f"averages {mean:.0%} a year, so it does not hold rates such as 0.05 for 5%"
            raise source.fault(block, start + number * len(blocks[block]), 0, 0, cause)


def _require_plausible_curve(blocks: dict[Block, Floats], start: int, source: Source) -> None:
    today = np.array([blocks[block][0, 0] for block in STATES])
    rates = -(blocks[PHI][:, 0] + blocks[PSI] @ today) / np.arange(1, MATURITIES + 1)
    if (wild := np.flatnonzero((rates < -0.05) | (rates > 0.25))).size:
        cause = f"and block {PSI.name} give a zero rate of {rates[wild[0]]:.1%} today for {wild[0] + 1} years"
        raise source.fault(PHI, start, int(wild[0]), 0, cause)
