"""A second, plain model of the whole own plan, written from the documented rules. It imports nothing of the product.

It follows each member year by year along one path, hires real entrants, and values everyone again every year.
Years count from the valuation date, and a cohort is named by its age on that date.

    plan        the inputs, under the workbook's keys, and what a reform changes
    experience  death, pay and decrement rates, the same for every plan
    path        returns, inflation, wages and curves, and how much of them is known in a year
    payments    what an award of 1 pays in each year
    careers     one member's pay, pension, account and chances of leaving
    formulas    benefits that the product gets as text on the sheet Benefits
    awards      what a member gets on leaving
    valuation   the cost methods
    workforce   entrants
    funding     contributions and smoothing
    projection  the fund, year by year
    values      what each generation gets and pays

A new provision needs a field of `plan.Rules` and its rule in `careers`, `awards` or `payments`.
"""
