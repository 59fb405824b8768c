"""The hours of making each period's demand in that period, shared among lines as evenly as routings allow."""

import highspy
import numpy as np

from lotline.linear import Ints, LinearModel, load_model, new_highs
from lotline.monthly.frame import Frame
from lotline.monthly.hours import Hours
from lotline.monthly.result import Grid

BINDING = 1e-7  # a dual value above this shows a line that no other sharing can relieve
LEEWAY = 1e-8  # share added to a settled load, so that rounding leaves the next round feasible


def needed_hours(frame: Frame, hours: Hours, setups: Grid) -> Grid:
    """By route and period. A product that two lines share has its `setups` shared in the same parts."""
    demand = frame.by_period(frame.wanted)[hours.product]
    alone = (demand / hours.rate[:, None] + hours.setup[:, None] * setups[hours.product]) * (demand > 0)
    shares = _usable(frame, hours) * 1.0
    for lines in frame.plant.sourcing.line_groups:
        rows = np.flatnonzero(np.isin(hours.lines, lines))
        routes = np.flatnonzero(np.isin(hours.line, rows))
        for period in range(len(frame.days)) if len(lines) > 1 else ():
            usable = routes[shares[routes, period] > 0]
            line = np.searchsorted(rows, hours.line[usable])
            open_hours = hours.open[rows, period]
            shares[usable, period] = _even_shares(hours.product[usable], line, alone[usable, period], open_hours)
    return np.asarray(alone * shares)


def _usable(frame: Frame, hours: Hours) -> Grid:
    """A route that is closed or banned for a whole period counts only if all the product's routes are."""
    works = (hours.open[hours.line] > 0) & (hours.allowed > 0)
    working = np.zeros(frame.shape)
    np.add.at(working, hours.product, works)
    return np.asarray(works | (working[hours.product] == 0))


def _even_shares(product: Ints, line: Ints, alone: Grid, open_hours: Grid) -> Grid:
    """Each route's share of its product. The fullest lines are made as empty as they can be, then the next."""
    products, product = np.unique(product, return_inverse=True)
    if len(products) == len(product):
        return np.ones(len(product))
    model = LinearModel()
    shares = model.columns(np.zeros(len(product)))
    loads = model.columns(np.zeros(len(open_hours)))
    highest = model.columns(np.ones(1))
    model.add(model.rows(np.ones(len(products)), 1)[product], shares)
    fits = model.rows(upper=np.zeros(len(loads)))
    model.add(fits[line], shares, alone / np.where(open_hours > 0, open_hours, 1.0)[line])
    model.add(fits, loads, -1)
    unsettled = model.rows(upper=np.zeros(len(loads)))
    model.add(unsettled, loads)
    model.add(unsettled, highest, -1)
    highs = new_highs()
    load_model(highs, model)
    values = np.zeros(len(model.cost))
    while len(unsettled):
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break  # rounding has closed the last gap, so the round before stands
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        binding = np.abs(np.array(solution.row_dual)[unsettled]) > BINDING
        if not binding.any():  # the other lines have nothing to make
            break
        for row, load in zip(unsettled[binding].tolist(), loads[binding].tolist(), strict=True):
            highs.changeRowBounds(row, -np.inf, np.inf)
            highs.changeColBounds(load, 0.0, float(values[highest[0]]) * (1 + LEEWAY))
        unsettled = unsettled[~binding]
        loads = loads[~binding]
    return values[shares]
