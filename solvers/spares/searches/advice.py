"""What every search does with the stocks that it found: check them by the study's method, and lay out the answer."""

from collections.abc import Callable

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.notation.units import MACHINES, MONEY, SHARE
from solvers.core.search.judges import Judge
from solvers.core.search.problem import Found, Problem
from solvers.spares.scenario import DEPOT, Fleet, Stocks
from solvers.spares.searches.screen import Screen
from solvers.spares.searches.stocking import Stocking

Improve = Callable[[Stocking, Judge[Stocks], Stocks], Stocks]

_CORRECTIONS = 5
_FEW_SITES = 4
_CURVE_ROWS = 150


def is_screened(problem: Problem[Fleet]) -> bool:
    """Whether the study leaves the candidates to the product form."""
    return problem.method in ("auto", "product_form")


def confirmed(stocking: Stocking, screen: Screen, stocks: Stocks, improve: Improve) -> Stocks:
    """Where the study's method is not the product form, correct the screen by it and search on, a few times."""
    problem, tried = stocking.problem, [stocks]
    for _ in range(_CORRECTIONS):
        trial = problem.try_one(stocking.design(tried[-1]))
        if trial.refusal:
            break
        if trial.method == "product_form" and len(tried) == 1:
            return stocks
        screen.correct(tried[-1], trial.metrics)
        if (better := improve(stocking, screen, tried[-1])) in tried:
            break
        tried.append(better)
    best = stocking.by_method.best_of(tried)
    return improve(stocking, stocking.by_method, best) if len(stocks) <= _FEW_SITES else best


def advice(stocking: Stocking, screen: Screen, stocks: Stocks) -> Found:
    fleet = stocking.problem.scenario
    sites = (
        Column("site", "Site", [DEPOT, *(base.name for base in fleet.bases)]),
        Column("spares", "Spares", list(stocks), MACHINES),
        Column("cost", "Cost", [price * stock for price, stock in zip(stocking.prices, stocks, strict=True)], MONEY),
    )
    tables = (
        Table("spares", "Spares at each site", sites, Chart("bars", "site", "spares")),
        _curve(stocking, screen, stocks),
    )
    return Found(stocking.design(stocks), tables=tables)


def _curve(stocking: Stocking, screen: Screen, stocks: Stocks) -> Table:
    """The best availability met at each cost, with spares added one by one to half as much again as was spent."""
    screen.figures(stocks)
    here, most = stocking.lowest, 1.5 * stocking.cost(stocks) + max(stocking.prices)
    while stocking.cost(here) < most and not screen.is_spent:
        level = screen.figures(here)["availability"]
        gains = {
            more: (screen.figures(more)["availability"] - level) / stocking.step_price(site)
            for site in stocking.sites
            if (more := stocking.moved(here, site, 1))
        }
        if not gains:
            break
        here = max(gains, key=gains.__getitem__)
    points = sorted((round(seen["stock_cost"], 9), -seen["availability"], each) for each, seen in screen.seen.items())
    rows = points[:1]
    for point in points:
        if point[1] < rows[-1][1]:
            rows.append(point)
    rows = rows[:: -(-len(rows) // _CURVE_ROWS)]
    columns = (
        Column("budget", "Budget", [cost for cost, _, _ in rows], MONEY),
        Column("availability", "Availability", [-lack for _, lack, _ in rows], SHARE),
        Column("depot", "Spares at the depot", [each[0] for _, _, each in rows], MACHINES),
        Column("bases", "Spares at the bases", [sum(each[1:]) for _, _, each in rows], MACHINES),
    )
    title = "Availability against budget, estimated from the mean times"
    return Table("budget", title, columns, Chart("lines", "budget", "availability"))
