"""AG's projection table as life tables that the sheet Mortality can name."""

from xlpension.actuarial.mortality import RateTable
from xlpension.inputs.assumptions import Assumptions, Inputs
from xlpension.inputs.outside.ag_table import read_ag_tables
from xlpension.inputs.schema import Section, assumption, fields_of
from xlpension.inputs.table_file import find_file

_KEY = "ag_table_file"


# fmt: off
class AgAssumptions(Assumptions):
    ag_table_file: str | None = assumption("AG's projection table", "text", None,
        "AG's workbook of death probabilities, beside this one. The sheet Mortality can then name the tables 'AG "
        "male' and 'AG female', which need no improvement scale.", optional=True)
# fmt: on


AG_SECTION = Section("Dutch mortality", fields_of(AgAssumptions))


def ag_life_tables(inputs: Inputs[AgAssumptions]) -> dict[str, RateTable]:
    if not inputs.base[_KEY]:
        return {}
    named_at = inputs.base.where(_KEY)
    edition, by_sex = read_ag_tables(find_file(inputs.base[_KEY], inputs.folder, named_at), named_at)
    return {f"AG {sex}": RateTable(f"{edition} {sex}", *table) for sex, table in by_sex.items()}
