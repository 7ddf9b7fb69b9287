"""The Dutch rules beside the figures that funds, DNB and EIOPA have published."""

from collections.abc import Iterator

import numpy as np

from xlpension.actuarial import own_funds
from xlpension.actuarial.curves import ZeroCurve
from xlpension.actuarial.extrapolation import SmithWilson, dnb_curve
from xlpension.framework.validation import Comparison
from xlpension.scenarios.dnb_economy import DnbPaths

Figure = tuple[float, float, float]  # published, computed and tolerance

# From annual reports, in thousands of euros: S1, S2, S3, S5, S6, S10, the rate shock and the total. S4 is nil.
# The reports do not give the direction of the shock, so it is the one that fits.
_OWN_FUNDS: tuple[tuple[int, int, int, int, int, int, own_funds.RateShock, int], ...] = (
    (22623, 183459, 46885, 29737, 28583, 34737, "up", 211496),  # HaskoningDHV 2024
    (10562, 38140, 3634, 15404, 12272, 0, "down", 54838),  # Huntsman Rozenburg 2024
    (4173, 11119, 5746, 737, 4190, 0, "down", 15490),  # Mercer 2023
    (111, 30040, 8343, 17562, 9939, 193, "down", 43716),  # Nederlandse Bisdommen 2024
    (26144, 85244, 34580, 19989, 17152, 0, "down", 117236),  # Smurfit Kappa Nederland 2024
    (20701, 94975, 36149, 22158, 26975, 3155, "down", 126603),  # Banden- en Wielenbranche 2024
    (20491, 77136, 30668, 28991, 15600, 13008, "down", 111979),  # TDV 2024
    (62200, 461540, 150787, 209889, 96464, 0, "down", 650589),  # TNO 2024
    (61037, 180202, 51212, 53840, 43508, 0, "down", 254446),  # Dierenartsen 2024
    (165585, 568852, 136021, 109906, 108405, 68866, "down", 741970),  # Fysiotherapeuten 2024
    (46234, 95096, 40371, 26160, 28204, 0, "down", 145818),  # Zuivel (BPZ) 2024
    (41673, 197803, 43179, 29855, 51678, 13394, "down", 244875),  # Vlakglas 2024
    (17373, 103221, 33496, 26867, 14521, 0, "down", 132637),  # Alliance 2024
    (9021, 51112, 8411, 6866, 9472, 1872, "down", 60616),  # Avery Dennison 2024
)
# fmt: off
_MONTH_ENDS = {
    102.9: (101.1, 102.0, 102.8, 103.4, 103.2, 103.4, 102.6, 103.1, 103.0, 103.2, 102.5, 104.0),  # Pon 2021
    119.5: (118.2, 119.3, 119.3, 120.3, 120.5, 121.9, 120.4, 120.6, 119.8, 118.7, 117.8, 117.3),  # UWV 2024
}
_EIOPA_WEIGHTS = (  # the euro curve of August 2023, without volatility adjustment
    -13.19924035, 7.574707575, -5.549198857, 5.970534177, -5.2052312, 9.582742139, -15.58387991,
    19.79904467, -21.63863158, 22.00153049, -17.51440652, 8.008726258, -0.039665225, -0.038342412,
    -2.052936274, 0.021852212, 0.021123453, 0.020418998, 0.019738036, 0.687607571,
)
# fmt: on

# DNB's P set of 2024Q1. By maturity: today's zero rate in percent, phi and Psi.
_CURVE = {
    1: (3.339, -0.036324163, (0.08330757, -0.98724616, -0.03802864)),
    10: (2.415, -0.279782875, (1.98015127, -8.80816269, -2.89007369)),
    30: (2.199, -0.740334401, (6.33077928, -20.75472911, -14.89211888)),
    50: (1.866, -1.033367317, (9.47298534, -27.71014846, -25.3233694)),
    100: (1.616, -1.730636733, (13.01296054, -34.80594422, -37.87885804)),
}
_PHI_10_IN_YEAR_60 = -0.258407904
_STATE_TODAY = (0.018267144, -0.002168935, 0.004902292)
_MEAN_STATE = (0.069619804, 0.007506065, 0.003931206)  # variance, short rate and expected inflation
_VARIANCE_LOADINGS = np.array([1.0, 88.55345456, 0.0, 239977.4611, 3562.021301])
_EQUITY = (0.066892518, (-0.62893142, 0.015087518, 0.008722342, 0.000926993, 0.000191418))  # drift and shocks
_PRICES = (0.015921878, (0.011035101, -0.00031905, -0.002054655, 0.0, -0.000592754))


def comparisons() -> list[Comparison]:
    numbered = [*enumerate([*_fund_figures(), *_dnb_figures()], start=1), *enumerate(_eiopa_figures(), start=35)]
    return [Comparison("supervisor.csv", f"S{number:02}", *figure) for number, figure in numbered]


def _fund_figures() -> Iterator[Figure]:
    for s1, s2, s3, s5, s6, s10, shock, total in _OWN_FUNDS:
        yield total, own_funds.required_own_funds(own_funds.Risks(s1, s2, s3, s5=s5, s6=s6, s10=s10), shock), 2
    for published, ratios in _MONTH_ENDS.items():
        yield published, own_funds.policy_funding_ratio(ratios), 0.06
    for published, factors in ((-0.96, own_funds.RATE_FACTORS_DOWN), (1.28, own_funds.RATE_FACTORS_UP)):
        yield published, float(own_funds.shocked_rates(16, 4.0, np.arange(1, 17), factors)) - 4, 1e-9


def _dnb_figures() -> Iterator[Figure]:
    today = _curve_at(_STATE_TODAY, {maturity: phi for maturity, (_, phi, _) in _CURVE.items()})
    for maturity, (published, _, _) in _CURVE.items():
        yield published, 100 * float(today.zero_rates(maturity)), 0.0006
    extended = dnb_curve(ZeroCurve.from_rates([30, 50], today.zero_rates([30, 50])))
    for maturity, published in ((60, 1.78243), (100, 1.61605)):
        yield published, 100 * float(extended.zero_rates(maturity)), 0.001
    yield 5.4, _long_run_growth(_MEAN_STATE[1], *_EQUITY), 0.001
    yield 2.0, _long_run_growth(_MEAN_STATE[2], *_PRICES), 0.001
    yield 2.0, 100 * float(_curve_at(_MEAN_STATE, {10: _PHI_10_IN_YEAR_60}).zero_rates(10)), 0.001


def _curve_at(state: tuple[float, ...], constants: dict[int, float]) -> ZeroCurve:
    """Right only at the maturities that have a constant."""
    phi, psi, no_returns = np.zeros((100, 1)), np.zeros((100, 3)), np.empty((1, 0))
    for maturity, constant in constants.items():
        phi[maturity - 1], psi[maturity - 1] = constant, _CURVE[maturity][2]
    return DnbPaths(tuple(np.full((1, 1), value) for value in state), no_returns, no_returns, phi, psi).today()


def _long_run_growth(rate: float, drift: float, shocks: tuple[float, ...]) -> float:
    """In percent a year, geometric, in the model of the Commissie Parameters (2022)."""
    variances = np.array([0, 1, 1, 1, 1]) + _MEAN_STATE[0] * _VARIANCE_LOADINGS
    return 100 * float(np.expm1(rate + drift - variances @ np.square(shocks) / 2))


def _eiopa_figures() -> Iterator[Figure]:
    curve = SmithWilson(np.arange(1.0, 21), np.array(_EIOPA_WEIGHTS), ufr=0.0345, alpha=0.11312)
    for maturity, published in ((10, 2.92), (30, 2.831), (60, 3.096), (100, 3.236)):
        yield published, 100 * float(curve.zero_rates(maturity)), 0.0006
