"""The US economy that shipped workbooks start with, as rows of the sheets VAR and Curve.

The VAR is estimated by `scenarios.var_estimation` on 1971Q3 to 2012Q4, the period of Lekniute, Beetsma and Ponds
(2015), who do not print their estimates. The series are Treasury bills, the US stock market, CPI, total wages (BEA),
and zero and real Treasury yields. The curve is that of 31 December 2012 (Federal Reserve and US Treasury).
"""

from xlpension.alm.economy.var import PARAMETERS

_ESTIMATES = (
    (0.00013979574523, 0.0226423253993, 0.00130769306693, 0.00409194403867),
    (0.927557194121, 0.00534897130815, 0.0406319954479, 0.0639804069322),
    (-0.25254815304, 0.0595886940489, -0.632053804549, -0.607127109043),
    (0.355341037722, -0.00104280918322, 0.34834160716, 0.154559022889),
    (-0.189651348869, 0.0266594635321, 0.18152583384, 0.201441575938),
    (8.05309587918e-06, -2.02287080866e-05, 5.94445120276e-06, 1.27110835579e-06),
    (-2.02287080866e-05, 0.00796779987498, -5.10246996965e-05, 6.40691174351e-05),
    (5.94445120276e-06, -5.10246996965e-05, 7.1027471639e-05, -6.00415642097e-05),
    (1.27110835579e-06, 6.40691174351e-05, -6.00415642097e-05, 0.000123213132595),
    (-0.000488925895819, None, None, None),
    (-0.0854636233384, 0.00114492656683, 0.101960380103, 0.0831325952716),
    (0.000177446298219, 0.00176491175659, -0.0078350439508, 0.0346625416866),
)
VAR_ROWS = [(name, *values) for name, values in zip(PARAMETERS, _ESTIMATES, strict=True)]

# Continuously compounded. The real yields are quoted twice a year, which differs by under half a basis point.
CURVE_ROWS = [
    (1, 0.001943, None),
    (2, 0.002485, None),
    (3, 0.003756, None),
    (5, 0.007539, -0.0137),
    (7, 0.011928, -0.0109),
    (10, 0.018137, -0.0067),
    (15, 0.025536, None),
    (20, 0.029276, 0.0015),
    (25, 0.030575, None),
    (29, 0.030622, None),
    (30, 0.030551, 0.0041),
]
