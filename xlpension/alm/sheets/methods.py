"""Methods and limits, in plain words, that all studies of a funded plan share."""

PROJECTION = (
    "The plan is valued once. Its expected payroll, costs, benefits and liabilities are then scaled, on each path, by "
    "how far wages and indexation have run ahead of the valuation's assumptions. Each year the plan is valued, "
    "contributions are set, and the assets earn the path's return, with cash flows in the middle of the year. If the "
    "assets run out, the sponsor pays the benefits as they fall due; the first such year is the year of depletion."
)
PERCENTILES = (
    "Percentiles and chances come from real-world paths. All plans run on the same paths, so a difference between two "
    "plans is due to the reform. A standard error (s.e.) measures only the noise of a finite number of paths."
)
VALUES = (
    "Values by group and by age are market values, from risk-neutral paths: what a group receives less what it pays, "
    "discounted along each path. Together with what is left at the horizon they add up to today's assets, so a reform "
    "can only move value between groups. Risk-neutral paths price risk and are no forecast."
)
VAR_SCENARIOS = (
    "Interest rates, stock returns, inflation and real wage growth follow a quarterly vector autoregression (VAR), in "
    "which each depends on the last quarter's values and on normal shocks. Bonds are ten-year government bonds, priced "
    "on the model's own yield curve."
)
VAR_LIMITS = (
    "The VAR's shocks are normal and its parameters fixed, so it has fewer crashes than markets do and ignores the "
    "uncertainty in its own estimates. The parameters that ship with xlpension were estimated on US data for 1971 to "
    "2012, years of high interest rates and inflation; the sheet VAR shows those that were used."
)
POLICY_LIMITS = (
    "The policy is followed on every path for the whole horizon. In practice a board or legislature would change it "
    "long before the worst or the best outcomes were reached."
)
