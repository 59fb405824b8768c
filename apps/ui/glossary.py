"""The planner's words. A tile or a list's column whose label is one of them explains it without being asked to."""

from functools import cache
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from apps.ui.menu import Label
from apps.ui.search import fold


class Term(NamedTuple):
    label: Label
    explanation: Label
    manual: str  # `page#heading`
    also: Label = ""  # what other planners and their programs call it, by which the search box finds it too


COSTS = "plans#the-overview"
LOADS = "planning#why-is-this-product-short"
SELLING = "sales#how-much-may-this-customer-buy"
DECISIONS = "planning#how-do-i-stop-the-solver-from-overruling-me"
MONEY = "plans#money-and-penalties"
STOCK = "planning#how-healthy-is-our-stock"

# The kinds of a plan's cost. Penalties, and any sum that has them, are shown without a currency.
MONEY_KINDS = ("holding", "changeover", "ordering", "premium", "extra_shifts", "waste")
PENALTY_KINDS = ("backlog", "shortfall")

TERMS = {
    # Plans
    "in_force": Term(
        _("Plan in force"), _("The published plan. The floor works to it, and sales promise from it."), "planning"
    ),
    "draft": Term(_("Draft"), _("A plan that changes nothing until it is published."), "planning"),
    "availability": Term(
        _("Availability"), _("The share of products and days on which no demand waits."), "plans#the-overview"
    ),
    "expected_availability": Term(
        _("Expected availability"),
        _("The share of products and days with no demand waiting that the next four weeks should really deliver."),
        "plans#what-will-we-really-deliver",
    ),
    "runs_out": Term(
        _("Stockout risk"),
        _("The chance that demand must wait for this product within two weeks, even with a new schedule each day."),
        "plans#what-will-we-really-deliver",
    ),
    "projected_availability": Term(
        _("If demand equals the forecast"),
        _("The share of products and days on which no demand waits, if customers buy just what is forecast."),
        "plans#the-overview",
    ),
    "open_backlog": Term(
        _("Backlog"),
        _("Demand that is due and not yet met. It waits, and is served as soon as there is stock."),
        LOADS,
        _("backorders"),
    ),
    "prebuild": Term(
        _("Prebuild"),
        _("Stock made or bought early, because a later month needs more than the lines can make."),
        "method#building-ahead",
        _("anticipation stock"),
    ),
    "snooze": Term(
        _("Snooze"),
        _("Hides an item on Today from every planner for a time. It comes back sooner if it gets more urgent."),
        "planning#what-needs-me-today",
    ),
    "gap": Term(
        _("Room to improve"),
        _("The most that a perfect weekly plan could save over this one. The true saving is usually less."),
        "plans#the-overview",
        _("optimality gap"),
    ),
    "frozen": Term(
        _("Frozen window"),
        _("The next hours, in which a new plan leaves the runs as they are."),
        DECISIONS,
        _("time fence"),
    ),
    "pin": Term(
        _("Pinned"),
        _("Fixed by a planner. Every new plan keeps it until it is released."),
        DECISIONS,
        _("firm planned order"),
    ),
    "ban": Term(_("Ban"), _("Keeps a product off a line for a time."), DECISIONS),
    # Costs, by the keys that plans are stored with
    "holding": Term(
        _("Holding cost"), _("What it costs to keep stock: the money tied up in it, and its space."), COSTS
    ),
    "backlog": Term(
        _("Backlog (penalty)"),
        _("Not money. A charge for each unit and week that a customer waits. It is higher for a higher priority."),
        COSTS,
    ),
    "shortfall": Term(
        _("Below safety stock (notional)"),
        _("Not money. A charge for stock under its safety level or what is built ahead, so that the plan refills it."),
        COSTS,
    ),
    "changeover": Term(_("Changeovers"), _("Cleaning and retooling a line between two products."), COSTS),
    "ordering": Term(_("Ordering cost"), _("What subcontractors charge for each order, whatever its size."), COSTS),
    "premium": Term(
        _("Costlier lines and suppliers"), _("What is paid above a product's cheapest line or supplier."), COSTS
    ),
    "extra_shifts": Term(
        _("Optional shifts"), _("Shifts that a plan opens, at their price, only where that pays."), COSTS
    ),
    "waste": Term(
        _("Waste"), _("Goods that become too old to ship, or outlast their product, at their unit cost."), COSTS
    ),
    "cost": Term(
        _("Cost of the plan"),
        _("The money that a plan can influence. It has no penalties, nor the cost of making each unit."),
        COSTS,
    ),
    "penalty": Term(
        _("Penalty"),
        _("Not money. It tells the plan how bad it is to be late or below safety stock, and nobody pays it."),
        MONEY,
    ),
    "with_penalties": Term(
        _("Cost with penalties"),
        _("Money and penalties together, which a plan makes as small as it can. It ranks plans, and is not money."),
        MONEY,
    ),
    "late_units": Term(
        _("Units late"), _("Units that a customer waits for. Each counts once, however many weeks it waits."), MONEY
    ),
    "sales_at_risk": Term(
        _("Sales at risk"), _("The late units at their selling price: what is lost if customers do not wait."), MONEY
    ),
    "margin_at_risk": Term(_("Margin at risk"), _("The sales at risk, less the unit cost of those units."), MONEY),
    "notional_saving": Term(
        _("Notional gain a week"),
        _("The fall in the charge for stock below safety stock. It means less risk of running out, and is not money."),
        "scenarios",
    ),
    # Lines
    "load": Term(_("Load"), _("Hours of runs and changeovers, as a share of the line's open hours."), LOADS),
    "lowest_load": Term(
        _("Load that cannot move"),
        _("The load from products that only this line can make. If it is overloaded by those, no plan can help."),
        LOADS,
    ),
    "highest_load": Term(
        _("Load if it made all it can"),
        _("The load if this line made every product that it can, with no help from other lines or suppliers."),
        LOADS,
    ),
    "hour_value": Term(
        _("One more hour is worth"),
        _("What one more open hour takes off the cost with penalties. It is not money, and holds for a few hours."),
        LOADS,
    ),
    # Stock
    "safety_stock": Term(
        _("Safety stock"),
        _("Stock kept in case demand is above its forecast before the next supply comes."),
        "method#safety-stock",
    ),
    "service_level": Term(
        _("Service level"),
        _(
            "What safety stock is sized for. By the formula, the chance of not running out between two supplies. "
            "Calibrated, the least share of days in stock."
        ),
        "method#safety-stock",
    ),
    "forecast_error": Term(
        _("Forecast error"),
        _("How far a week's sales usually are from their forecast, in units: the standard deviation, σ."),
        "method#safety-stock",
    ),
    "bias": Term(
        _("Bias"), _("How far sales have been above or below their forecast on average."), "method#safety-stock"
    ),
    "cover": Term(
        _("Days of cover"),
        _("For how many days this stock meets the orders and forecasts ahead."),
        STOCK,
        _("days of supply"),
    ),
    "stock_target": Term(_("Target stock"), _("Safety stock, and what the plan in force has built ahead."), STOCK),
    "excess": Term(
        _("Excess stock"),
        _("Units beyond 90 days of demand and the target stock, and those that will be too old to ship."),
        STOCK,
    ),
    "slow": Term(_("Slow-moving stock"), _("The stock of products with an excess and over 180 days of cover."), STOCK),
    "presumed": Term(
        _("Presumed"),
        _("What a run has made by the clock, though nobody has recorded or counted it yet."),
        "planning#what-does-a-new-plan-start-from",
    ),
    "attainment": Term(
        _("Schedule attainment"),
        _("The share of the planned units that were made. More of one run does not make up for less of another."),
        "planning#how-are-we-doing",
    ),
    "roster": Term(
        _("Roster"),
        _("For each shift: which lines run, with how many people, and where each tool is."),
        "plans#the-roster",
    ),
    "resource": Term(
        _("Resource"),
        _("A kind of crew or tool that lines share. No plan needs more than there are."),
        "plans#the-roster",
    ),
    "unmanned": Term(
        _("Unmanned"), _("A shift in which the line could be open, but the plan gives it no crew."), "plans#the-roster"
    ),
    # Selling
    "sellable": Term(
        _("Sellable"),
        _("What this customer may buy now: stock on hand, less what is promised, held back or protected."),
        SELLING,
        _("available to promise today"),
    ),
    "available_to_promise": Term(
        _("Available to promise"),
        _("What this customer can have by a date, from stock and planned supply, with every other promise kept."),
        "sales#what-can-come-when",
        _("ATP"),
    ),
    "promised": Term(_("Promised"), _("Stock for open orders that are overdue or due soon."), SELLING),
    "held_back": Term(_("Held back"), _("Stock that later orders will need before new supply reaches them."), SELLING),
    "protected": Term(
        _("Protected"),
        _("Stock kept for what customers of higher priority are expected to buy soon."),
        SELLING,
        _("allocation"),
    ),
    "priority": Term(_("Priority"), _("Who is served first when there is not enough. 1 is the highest."), SELLING),
    "otif": Term(
        _("On time and in full (OTIF)"),
        _("Orders of which every unit was shipped by the due date. An order with two due dates counts twice."),
        "planning#how-are-we-doing",
    ),
    "special_order": Term(
        _("Special order"),
        _("An order on top of the forecast, for which the plan may have to make room."),
        "planning#can-we-take-this-special-order",
        _("rush order, capable to promise (CTP)"),
    ),
}


def word(key: str) -> Label:
    return TERMS[key].label


def look_up(label: Label) -> Term | None:
    return _by_label(get_language()).get(str(label))


def alphabetical() -> list[tuple[str, Term]]:
    return sorted(TERMS.items(), key=lambda item: fold(str(item[1].label)))


@cache
def _by_label(language: str) -> dict[str, Term]:
    return {str(term.label): term for term in TERMS.values()}
