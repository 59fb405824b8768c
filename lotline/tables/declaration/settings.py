"""The settings, and the table of keys and values that holds them."""

from typing import Any, NamedTuple

from lotline.model.messages import say
from lotline.tables.declaration.common import number
from lotline.tables.schema import Column, Kind, Table

MAX_HORIZON_WEEKS = 104


class Setting(NamedTuple):
    key: str
    value: Any  # None: the default


_SETTINGS = (
    Column("name", Kind.TEXT, say("Plant name"), say("Shown on pages and reports.")),
    Column(
        "start_date",
        Kind.DATE,
        say("Start date"),
        say("Blank: today. A fixed date freezes the planning clock, for demos and tests."),
    ),
    Column("start_time", Kind.CLOCK, say("Start time"), say("The time of day on a fixed start date. Blank: midnight.")),
    Column("time_zone", Kind.ZONE, say("Time zone"), say("The plant's clock, such as Europe/Istanbul.")),
    Column("currency", Kind.TEXT, say("Currency"), say("The currency of all costs, such as TRY.")),
    Column(
        "horizon_weeks",
        Kind.INTEGER,
        say("Horizon in weeks"),
        say("How many weeks are planned."),
        minimum=1,
        maximum=MAX_HORIZON_WEEKS,
    ),
    Column(
        "schedule_weeks",
        Kind.INTEGER,
        say("Scheduled weeks"),
        say("How many of the first weeks get clock times."),
        maximum=MAX_HORIZON_WEEKS,
    ),
    Column(
        "holding_rate",
        Kind.SHARE,
        say("Holding rate"),
        say("The share of a unit's cost that holding it costs in a year."),
        maximum=10,
    ),
    number(
        "shortfall_factor",
        say("Shortfall factor"),
        say("A unit below safety stock costs this many times its holding cost."),
    ),
    Column(
        "service_level",
        Kind.SHARE,
        say("Service level"),
        say("The availability that safety stock aims for."),
        minimum=0.5,
        maximum=0.999999,
    ),
    Column(
        "assumed_forecast_error",
        Kind.SHARE,
        say("Assumed forecast error"),
        say(
            "σ over mean weekly demand, for a product with no history and none to borrow. "
            "At 0, such a product gets no safety stock."
        ),
        maximum=3,
    ),
    Column(
        "safety_stock_method",
        Kind.CHOICE,
        say("Safety stock method"),
        say(
            "formula: z × σ × √lead time. "
            "calibrated: the cheapest stocks that together meet the service level, as a share of days in stock."
        ),
        choices=("formula", "calibrated"),
    ),
    number(
        "changeover_cost_per_hour",
        say("Changeover cost per hour"),
        say("Prices the changeovers that have no cost of their own."),
    ),
    Column(
        "weekday_weights",
        Kind.WEIGHTS,
        say("Weekday weights"),
        say("How a forecast is spread over the days: seven numbers, Monday first."),
    ),
    number(
        "month_end_weight",
        say("Month-end weight"),
        say("In a monthly forecast, each of the last 7 days weighs this many times another day."),
        positive=True,
    ),
    number("storage_limit", say("Storage limit"), say("The room for stock at the end of each week. Blank: no limit.")),
    Column(
        "review",
        Kind.CHOICE,
        say("Stock review"),
        say("Whether scheduled weeks count stock each day, or each week for plants that ship once a week."),
        choices=("day", "week"),
    ),
    Column(
        "protection",
        Kind.PROTECTION,
        say("Protection window"),
        say(
            "How far ahead stock is kept for higher priorities: a number of days, next_supply, "
            "or economic, which keeps it only as long as that pays."
        ),
        maximum=7 * MAX_HORIZON_WEEKS,
    ),
    Column(
        "frozen_hours",
        Kind.NUMBER,
        say("Frozen hours"),
        say("A new plan keeps the runs of the plan in force that begin within these hours."),
        maximum=168 * MAX_HORIZON_WEEKS,
    ),
    number(
        "change_cost",
        say("Cost of a change"),
        say("The cost of changing a run of the plan in force. Blank: a mean changeover."),
    ),
    Column(
        "shift_notice_hours",
        Kind.NUMBER,
        say("Notice for optional shifts"),
        say("The hours of notice that crews need. Within them, only the planner opens or closes an optional shift."),
        maximum=168 * MAX_HORIZON_WEEKS,
    ),
)
SETTINGS: dict[str, Column] = {setting.name: setting for setting in _SETTINGS}

SETTINGS_TABLE = Table(
    "settings",
    Setting,
    say("Settings"),
    say("Figures that hold for the whole plant."),
    (
        Column("key", Kind.CHOICE, say("Setting"), say("The setting's name."), True, choices=tuple(SETTINGS)),
        Column("value", Kind.TEXT, say("Value"), say("Blank: the default.")),
    ),
    key=("key",),
)
