"""Who joins, and when."""

from tests.support.plain_plan.path import Known
from tests.support.plain_plan.valuation import Prospects


def workforce(plan, path):
    """Today's members, and each year's entrants up to the horizon."""
    known = Known(wage_growth=path.wage_growth)
    staff = [(member, Prospects(plan, member, known)) for member in plan.members]
    payroll = sum(m.count * Prospects(plan.before, m, Known()).career.pay[m.service] for m in plan.members)
    heads = sum(member.count for member in plan.members)
    mode, years = plan.entrants, plan.years + 1
    if mode == "closed":  # a reform may close it later
        mode, years = plan.before.entrants, plan.reform_year * (plan.before.entrants != "closed")
    for year in range(years):
        entrant = plan.entrant._replace(joins=year)
        new = Prospects(plan, entrant, known)
        if mode == "payroll":
            count = (payroll - sum(member.count * each.pay(year) for member, each in staff)) / new.pay(year)
        else:
            count = heads - sum(m.count * each.active.get(year - each.career.entry_year, 0.0) for m, each in staff)
        if count > 1e-9:
            staff.append((entrant._replace(count=count), new))
        # The target has the base plan's margin over wages, and follows the path's wages.
        payroll *= (1 + plan.payroll_growth) * (1 + new.career.wage_growth(year)) / (1 + plan.before.wage_growth)
        payroll *= plan.general_rise(year + 1) / (1 + plan.before.wage_growth)
        heads *= 1 + plan.head_count_growth
    return [member for member, _ in staff]
