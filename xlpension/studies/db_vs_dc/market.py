"""Real-world returns on stocks and bonds, independent from year to year."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.execution import Execution
from xlpension.scenarios.draws import BLOCK_PATHS, PathBlock, normal_draws, path_blocks
from xlpension.studies.db_vs_dc.schema import StationaryAssumptions

STOCK_STREAM, RATE_STREAM = "stocks", "interest rate"


@dataclass(frozen=True, eq=False)
class Market:
    """Returns are (blocks, years, BLOCK_PATHS); only the first `paths` count. A fixed rate has one block of bonds."""

    paths: int
    stocks: Floats
    bonds: Floats
    final_rate: Floats | float  # the interest rate at retirement


def block_ranges(blocks: int, threads: int) -> list[tuple[int, int]]:
    """The first block and the end of each thread's part."""
    return list(pairwise(blocks * part // threads for part in range(threads + 1)))


def draw_shocks(seed: int, stream: str, paths: int, years: int, execution: Execution) -> Floats:
    """Standard normals in whole blocks."""
    shocks = np.empty((len(path_blocks(paths)), years, BLOCK_PATHS))

    def draw(blocks: tuple[int, int]) -> None:
        for number in range(*blocks):
            shocks[number] = normal_draws(seed, stream, PathBlock(number, BLOCK_PATHS), years, 1)[:, 0]

    execution.map(draw, block_ranges(len(shocks), execution.threads), "Drawing real-world paths", 0.02)
    return shocks


def rate_moves(values: StationaryAssumptions) -> bool:
    return values.duration > 0 and values.rate_volatility > 0


def market(values: StationaryAssumptions, stock_shocks: Floats, rate_shocks: Floats | None) -> Market:
    """One plan's returns from the shocks that all plans share. Those of the rate are needed if it moves."""
    paths, years, rate = values.paths, values.years, values.discount_rate
    stocks = _stock_returns(values, stock_shocks[:, :years])
    if rate_shocks is None or not rate_moves(values):
        return Market(paths, stocks, np.full((1, years, BLOCK_PATHS), rate), rate)
    rates = rate + values.rate_volatility * rate_shocks[:, :years]
    loss = values.duration * np.diff(rates, axis=1, prepend=rate)
    bonds = rates - loss if values.bond_return == "linear" else (1 + rates) * np.exp(-loss) - 1
    return Market(paths, stocks, bonds, rates[:, -1].ravel()[:paths])


def _stock_returns(values: StationaryAssumptions, shocks: Floats) -> Floats:
    mean, volatility = values.discount_rate + values.equity_premium, values.stock_volatility
    if values.stock_returns == "normal":
        returns = volatility * shocks
        returns += mean
        return returns
    variance = np.log1p((volatility / (1 + mean)) ** 2)
    return np.expm1(np.log1p(mean) - variance / 2 + np.sqrt(variance) * shocks)
