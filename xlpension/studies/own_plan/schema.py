"""All the inputs of a user's own plan, everyday ones first."""

from xlpension.alm.schema import FUNDING_SECTIONS, FUNDING_TABLES
from xlpension.inputs.schema import Schema
from xlpension.plan.ag_mortality import AG_SECTION
from xlpension.plan.assumptions import PLAN_SECTIONS
from xlpension.plan.tables import TABLES
from xlpension.plan.years import YEAR_SECTION, YEAR_TABLES
from xlpension.regimes.nl.assumptions import NL_SECTION, NL_TABLES
from xlpension.regimes.nl.transition.assumptions import TRANSITION_SECTIONS, TRANSITION_TABLES, TransitionAssumptions
from xlpension.regimes.us.assumptions import US_SECTION, UsAssumptions
from xlpension.regimes.us.history.inputs import HISTORY_SECTION, HISTORY_TABLES, HistoryAssumptions
from xlpension.studies.own_plan.against_dc.assumptions import DC_SECTION, DC_TABLES, DcAssumptions
from xlpension.studies.own_plan.view import VIEW


class OwnPlanAssumptions(TransitionAssumptions, DcAssumptions, UsAssumptions, HistoryAssumptions):
    """All the keys of this study."""


SCHEMA = Schema(
    "own-plan",
    "Own plan",
    (
        *PLAN_SECTIONS,
        *FUNDING_SECTIONS,
        AG_SECTION,
        US_SECTION,
        DC_SECTION,
        NL_SECTION,
        *TRANSITION_SECTIONS,
        YEAR_SECTION,
        HISTORY_SECTION,
    ),
    (*TABLES, *FUNDING_TABLES, *DC_TABLES, *NL_TABLES, *TRANSITION_TABLES, *YEAR_TABLES, *HISTORY_TABLES),
    VIEW,
)
