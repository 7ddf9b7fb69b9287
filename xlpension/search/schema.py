"""The sheets and keys that ask for a search. Every funded plan's workbook may have them."""

from dataclasses import replace

from xlpension.framework.common_fields import Money, Run
from xlpension.inputs.schema import Field, Schema, Section, TableSpec, assumption, fields_of
from xlpension.search.measures import RESULTS

AT_MOST, AT_LEAST, EQUAL_TO = "at most", "at least", "equal to"
PARTS = ("sensitivities", "goal_seek", "sweep")
MOST_CASES = 100_000

_KEY = Field("key", "Key", "text", explanation="An assumption's key.")


def _bound(key: str, label: str, optional: bool = False) -> Field:
    return Field(key, label, "cell", optional=optional)


# fmt: off
class SearchAssumptions(Run, Money):
    report_year: int
    search: str | None = assumption("Searches to run", "choice", None,
        "Blank runs every search whose sheet is filled in.", choices=(*PARTS, "no"), optional=True)
    search_cases_as_plans: str | None = assumption("Sweep cases to run as plans", "text", None,
        "Case numbers, such as 12; 40. Each gets all the results of a reform.", optional=True)
    search_earlier_file: str | None = assumption("Earlier run to compare with", "text", None,
        "Its results file, export or workbook. The sheet Comparison then says what moved each figure.", optional=True)
# fmt: on


SEARCH_SECTION = Section("Search", fields_of(SearchAssumptions))


# fmt: off
MEASURES = TableSpec(
    "measures", "Measures",
    "The results that searches report, each with a name of your own. A blank year is the horizon and a blank "
    "percentile the mean. The limits are a sweep's constraints. Mark two under Frontier to chart the one against the "
    "other. Without rows, searches report the median funding ratio, the chance of depletion and the mean contribution.",
    (Field("name", "Name", "text"),
     Field("result", "Result", "choice", choices=tuple(RESULTS)),
     Field("year", "Year", "integer", minimum=0, maximum=150, optional=True),
     Field("percentile", "Percentile", "number", minimum=1, maximum=99, optional=True),
     Field("at_least", "At least", "number", optional=True),
     Field("at_most", "At most", "number", optional=True),
     Field("frontier", "Frontier", "choice", choices=("minimise", "maximise"), optional=True,
           synonyms={"minimize": "minimise", "maximize": "maximise", "min": "minimise", "max": "maximise"})),
    required=False,
)
SENSITIVITIES = TableSpec(
    "sensitivities", "Sensitivities",
    "Each assumption is set to its low and to its high value, one at a time.",
    (_KEY, _bound("low", "Low"), _bound("high", "High")),
    required=False,
)
GOAL_SEEK = TableSpec(
    "goal_seek", "Goal seek",
    "Each row finds the lowest or highest value of one assumption, within a range, at which a measure meets a "
    "target. Plan names a reform to start from; blank is the base plan. Changes in value are always from the base.",
    (Field("find", "Find", "choice", choices=("lowest", "highest")), _KEY, _bound("low", "From"), _bound("high", "To"),
     Field("measure", "Measure", "text", explanation="A name on the sheet Measures."),
     Field("condition", "Condition", "choice", choices=(AT_MOST, AT_LEAST, EQUAL_TO),
           synonyms={"<=": AT_MOST, ">=": AT_LEAST, "=": EQUAL_TO, "equals": EQUAL_TO}),
     Field("target", "Target", "number"), Field("plan", "Plan", "text", optional=True)),
    required=False,
)
SWEEP = TableSpec(
    "sweep", "Sweep",
    "Give each assumption a range and a number of points, or a list of values with semicolons between them. All "
    "combinations are run. Rows whose method is 'sample' do not multiply: they share one space-filling sample.",
    (_KEY, _bound("low", "From", optional=True), _bound("high", "To", optional=True),
     Field("points", "Points", "integer", minimum=2, maximum=MOST_CASES, optional=True),
     Field("method", "Method", "choice", choices=("grid", "sample"), optional=True),
     _bound("values", "Values", optional=True)),
    required=False,
)
# fmt: on
SEARCH_TABLES = (MEASURES, SENSITIVITIES, GOAL_SEEK, SWEEP)


def with_search(schema: Schema) -> Schema:
    return replace(schema, sections=(*schema.sections, SEARCH_SECTION), tables=(*schema.tables, *SEARCH_TABLES))
