"""The fund's paths as percentiles by year, and as the papers' statistics over all years."""

from collections.abc import Callable
from functools import partial

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.execution import Execution
from xlpension.fund.steering.restoration import RestorationRule
from xlpension.measures.percentiles import summarise
from xlpension.studies.buffer_fund.columns import Columns, stacked
from xlpension.studies.buffer_fund.simulation import FundPaths

_BATCHES = 10
_ROUNDING = 1e-9


def funding_tables(paths: FundPaths, rule: RestorationRule, execution: Execution) -> dict[str, Columns]:
    ratio, market_ratio = paths.assets / paths.liability, paths.assets / paths.market_liability
    makers: dict[str, Callable[[], Columns]] = {
        "funding_statistics": partial(_statistics, paths, ratio[1:], market_ratio[1:], rule),
        "funding_ratio": partial(_by_year, ratio),
        "market_funding_ratio": partial(_by_year, market_ratio),
        "pension_result": partial(_by_year, paths.pension_result),
        "contribution_rate": partial(_by_component, total=paths.contribution_rate, first_pillar=paths.levy_rate),
        "indexation": partial(_by_component, prices=paths.price_share, productivity=paths.wage_share),
    }
    tables = dict(zip(makers, execution.map(_make, list(makers.values()), "Summarising", 0.0), strict=True))
    tables["funding_risk"] = {
        "year": np.arange(len(ratio)),
        "underfunded": (ratio < rule.minimum_ratio).mean(axis=1),
        "variation": _quartile_deviation(tables["funding_ratio"]),
        "market_variation": _quartile_deviation(tables["market_funding_ratio"]),
    }
    return tables


def _make(maker: Callable[[], Columns]) -> Columns:
    with np.errstate(all="ignore"):  # a thread does not inherit the runner's setting
        return maker()


def levy_table(paths: FundPaths) -> dict[str, Columns]:
    """All that there is to report where there is no fund."""
    return {"contribution_rate": _by_component(first_pillar=paths.levy_rate)}


def _by_year(samples: Floats) -> Columns:
    return {"year": np.arange(len(samples)), **summarise(samples.copy())}


def _by_component(**components: Floats) -> Columns:
    return stacked("component", {name: _by_year(samples) for name, samples in components.items()})


def _statistics(paths: FundPaths, ratio: Floats, market_ratio: Floats, rule: RestorationRule) -> Columns:
    """Over years 1 to the horizon. What is not a mean over paths has the standard error of batch means."""
    later = FundPaths._make(series[1:] for series in paths)
    count = ratio.shape[1]
    rows = [
        (measure, by_path.mean(), by_path.std(ddof=1) / np.sqrt(count))
        for measure, by_path in _path_means(paths, later, ratio, rule).items()
    ]
    whole, batches = (
        _spreads(paths.assets[:1], later, ratio, market_ratio, parts) for parts in (1, min(_BATCHES, count // 5))
    )
    rows += [(key, whole[key][0], values.std(ddof=1) / np.sqrt(values.size)) for key, values in batches.items()]
    return dict(zip(("measure", "value", "std_error"), map(np.array, zip(*rows, strict=True)), strict=True))


def _path_means(paths: FundPaths, later: FundPaths, ratio: Floats, rule: RestorationRule) -> dict[str, Floats]:
    instruments = slice(min(1, len(ratio) - 1), None)  # year 1 has no decision behind it
    moved = paths.contribution_rate, paths.price_share, paths.wage_share
    rate, prices, wages = (np.diff(series[instruments], axis=0) for series in moved)
    yearly = {
        "intervention": (rate > _ROUNDING) | (prices < -_ROUNDING) | (wages < -_ROUNDING),
        "any_change": (np.abs(rate) > _ROUNDING) | (np.abs(prices) > _ROUNDING) | (np.abs(wages) > _ROUNDING),
        "underfunded": ratio < rule.minimum_ratio,
        "surplus": ratio >= rule.surplus_ratio,
        "cut": later.cut > 0,
        "contribution_mean": later.contribution_rate,
        "price_indexation_mean": later.price_share,
        "productivity_indexation_mean": later.wage_share,
        "extra_indexation_mean": later.extra_share,
    }
    return {measure: values.mean(axis=0) for measure, values in yearly.items()}


def _spreads(opening: Floats, later: FundPaths, ratio: Floats, market_ratio: Floats, batches: int) -> dict[str, Floats]:
    """Each statistic for each batch of paths."""

    def split(series: Floats) -> Floats:
        size = series.shape[1] // batches
        return series[:, : size * batches].reshape(len(series), batches, size)

    assets, liability = split(later.assets), split(later.liability)
    return {
        "initial_assets": np.median(split(opening)[0], axis=1),
        "ratio_cv": _variation(split(ratio)),
        "market_ratio_cv": _variation(split(market_ratio)),
        "assets_cv": _variation(assets),
        "liabilities_cv": _variation(liability),
        "correlation": _correlation(assets, liability, (0, 2)),
        "yearly_correlation": np.median(_correlation(assets, liability, (2,)), axis=0),
        "contribution_sd": split(later.contribution_rate).std(axis=(0, 2)),
        "price_indexation_sd": split(later.price_share).std(axis=(0, 2)),
        "productivity_indexation_sd": split(later.wage_share).std(axis=(0, 2)),
    }


def _variation(series: Floats) -> Floats:
    """Half the interquartile range over the median, across paths; then the median of that over the years."""
    years, batches, size = series.shape
    variation = _quartile_deviation(summarise(series.reshape(-1, size).copy()))
    return np.median(variation.reshape(years, batches), axis=0)


def _quartile_deviation(summary: Columns) -> Floats:
    return (summary["p75"] - summary["p25"]) / (2 * np.abs(summary["p50"]))


def _correlation(first: Floats, second: Floats, axes: tuple[int, ...]) -> Floats:
    """Not a number where either does not vary."""
    a, b = (series - series.mean(axis=axes, keepdims=True) for series in (first, second))
    scale = np.sqrt((a * a).mean(axis=axes) * (b * b).mean(axis=axes))
    return (a * b).mean(axis=axes) / np.where(scale > 1e-18, scale, np.nan)
