"""All the inputs of a user's own plan, everyday ones first."""

from xlpension.alm.schema import FUNDING_SECTIONS, FUNDING_TABLES
from xlpension.inputs.schema import Schema
from xlpension.plan.ag_mortality import AG_SECTION
from xlpension.plan.assumptions import PLAN_SECTIONS
from xlpension.plan.tables import TABLES
from xlpension.regimes.nl.assumptions import NL_SECTION, NL_TABLES, DutchAssumptions
from xlpension.regimes.us.assumptions import US_SECTION, UsAssumptions
from xlpension.studies.own_plan.against_dc.assumptions import DC_SECTION, DC_TABLES, DcAssumptions
from xlpension.studies.own_plan.view import VIEW


class OwnPlanAssumptions(DutchAssumptions, DcAssumptions, UsAssumptions):
    """All the keys of this study."""


SCHEMA = Schema(
    "own-plan",
    "Own plan",
    (*PLAN_SECTIONS, *FUNDING_SECTIONS, AG_SECTION, US_SECTION, DC_SECTION, NL_SECTION),
    (*TABLES, *FUNDING_TABLES, *DC_TABLES, *NL_TABLES),
    VIEW,
)
