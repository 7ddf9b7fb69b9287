"""How the nominal rates of the sheet Curve are extended to long maturities."""

import numpy as np

from xlpension.actuarial.curves import ZeroCurve
from xlpension.actuarial.extrapolation import SmithWilson, dnb_curve
from xlpension.base.errors import refuse
from xlpension.inputs.assumptions import Assumptions
from xlpension.inputs.schema import Section, assumption, fields_of

EXTRAPOLATION = "curve_extrapolation"
_PLAIN, _SMITH_WILSON = "last_forward", "smith_wilson"
_DNB_METHODS = {f"dnb_{year}": year for year in (2023, 2019, 2015)}
_NEED_UFR = ("dnb_2019", "dnb_2015", _SMITH_WILSON)


# fmt: off
class ExtrapolationAssumptions(Assumptions):
    curve_extrapolation: str = assumption("Method", "choice", _PLAIN,
        "'last_forward' keeps the last forward rate. DNB's methods need nominal rates up to 50 years; that of "
        "2023 keeps the forward rate between 30 and 50 years.", choices=(_PLAIN, *_DNB_METHODS, _SMITH_WILSON))
    curve_ufr: float | None = assumption("Ultimate forward rate", "rate", None,
        "For Smith-Wilson and DNB's older methods.", "a year", -0.02, 0.15, optional=True)
    curve_alpha: float = assumption("Smith-Wilson: speed of convergence", "number", 0.1,
        "EIOPA publishes it with each curve.", "", 0.01, 2)
    curve_last_liquid_point: int | None = assumption("Smith-Wilson: last liquid point", "integer", None,
        "Longer rates are not used. Blank for the last row.", "years", 1, 150, optional=True)
# fmt: on


EXTRAPOLATION_SECTION = Section("Extrapolation of the sheet Curve", fields_of(ExtrapolationAssumptions))


EXTRAPOLATION_USED_ONLY_BY = {
    "curve_ufr": (EXTRAPOLATION, _NEED_UFR),
    **dict.fromkeys(("curve_alpha", "curve_last_liquid_point"), (EXTRAPOLATION, (_SMITH_WILSON,))),
}


def extrapolated(market: ZeroCurve, values: ExtrapolationAssumptions) -> ZeroCurve:
    method = values.curve_extrapolation
    if method in _NEED_UFR and values.curve_ufr is None:
        raise refuse(values.where("curve_ufr"), f"The method {method} needs an ultimate forward rate.", "Enter it.")
    try:
        if method == _SMITH_WILSON and values.curve_ufr is not None:
            liquid = market.maturities[1:][market.maturities[1:] <= (values.curve_last_liquid_point or np.inf)]
            return SmithWilson.fit(liquid, market.zero_rates(liquid), values.curve_ufr, values.curve_alpha).curve()
        return market if method == _PLAIN else dnb_curve(market, _DNB_METHODS[method], values.curve_ufr)
    except ValueError as error:
        raise refuse(values.where(EXTRAPOLATION), f"{error}.", "Check the sheet Curve and these settings.") from None
