"""Who wants what, and when."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import CUSTOMER, NAME, PERIOD, PRODUCT, number, quantity
from lotline.tables.schema import Column, Kind, Table

CUSTOMERS = Table(
    "customers",
    records.Customer,
    say("Customers"),
    say("Who buys, and who comes first when stock is short."),
    (
        replace(CUSTOMER, refers=None, note=say("The customer's code.")),
        Column("priority", Kind.INTEGER, say("Priority"), say("1 is highest."), True, minimum=1, maximum=10_000),
        NAME,
        Column(
            "channel", Kind.TEXT, say("Channel"), say("Such as chain or export. Forecasts may be uploaded by channel.")
        ),
        number(
            "penalty_factor",
            say("Penalty factor"),
            say(
                "A unit late costs this many times its holding cost. "
                "Blank: from 50 for the highest priority down to 30 for the lowest."
            ),
        ),
    ),
    key=("customer",),
    required=True,
)
PENALTIES = Table(
    "penalties",
    records.Penalty,
    say("Penalties"),
    say("The cost of lateness, where the customer's penalty factor does not fit."),
    (PRODUCT, CUSTOMER, number("cost", say("Cost"), say("Per unit and week late."), required=True)),
    key=("product", "customer"),
)
FORECASTS = Table(
    "forecasts",
    records.Forecast,
    say("Forecasts"),
    say("What each customer is expected to buy."),
    (
        PRODUCT,
        CUSTOMER,
        PERIOD,
        quantity(say("Units in the period. Rows of one period add up.")),
        Column(
            "given_for",
            Kind.TEXT,
            say("Given for"),
            say(
                "Where the row is a share of a larger forecast: that channel, or * for the product alone. "
                "Any of its customers' orders can then use it up. An upload fills this in. "
                "Lotline's own forecasts have the word statistical here, and the next run replaces them."
            ),
        ),
    ),
    key=("product", "customer", "period"),
    adds=("quantity",),
)
ORDERS = Table(
    "orders",
    records.Order,
    say("Orders"),
    say("Open sales orders, a row for each product and due date."),
    (
        Column("order", Kind.CODE, say("Order"), say("The order's number. Its rows may share it."), True),
        CUSTOMER,
        PRODUCT,
        quantity(say("Units still open.")),
        Column("due_date", Kind.DATE, say("Due date"), say("An overdue order is due on the first day."), True),
        Column(
            "kind",
            Kind.CHOICE,
            say("Kind"),
            say("A regular order uses up the forecast; a special one comes on top. Blank: regular."),
            choices=("regular", "special"),
        ),
        number(
            "penalty_factor", say("Penalty factor"), say("Raise it to bring the order forward. Blank: the customer's.")
        ),
    ),
    key=("order", "product", "due_date"),
    adds=("quantity",),
)
SHIPMENTS = Table(
    "shipments",
    records.Shipment,
    say("Shipments"),
    say("Goods of regular orders that have left. They use up the forecast, as their orders did."),
    (
        PRODUCT,
        CUSTOMER,
        Column("date", Kind.DATE, say("Date"), say("The day on which the goods left."), True),
        quantity(say("Units shipped.")),
        Column("due_date", Kind.DATE, say("Due date"), say("The order's. Blank: the day on which the goods left.")),
    ),
    key=("product", "customer", "date", "due_date"),
    adds=("quantity",),
)
HISTORY = Table(
    "history",
    records.History,
    say("History"),
    say("Past sales, with what was forecast where that is known. Forecasts and safety stocks are made from it."),
    (
        PRODUCT,
        PERIOD,
        number("forecast", say("Forecast"), say("Units that were forecast for the period. Blank: none was kept.")),
        number(
            "actual",
            say("Actual"),
            say("Units that were asked for in the period. Rows of one period add up."),
            required=True,
        ),
        replace(CUSTOMER, required=False, note=say("Who bought. Blank: all customers, or the rest of them.")),
    ),
    key=("product", "period", "customer"),
    adds=("forecast", "actual"),
)
EVENTS = Table(
    "events",
    records.Event,
    say("Events"),
    say("Campaigns, listings, price changes and feasts, past and to come. The statistical forecast allows for them."),
    (
        Column(
            "event",
            Kind.TEXT,
            say("Event"),
            say("Its name. Rows of one name are of one kind: coming ones get the uplift of the past ones."),
            True,
            synonyms="event name, campaign, campaign name, promotion, etkinlik, olay, kampanya, kampanya adı",
        ),
        Column("start", Kind.DATE, say("Start"), say("Its first day."), True),
        Column("end", Kind.DATE, say("End"), say("Its last day. For a change that stays, give a day far ahead."), True),
        replace(PRODUCT, required=False, note=say("Blank: every product, or those of the family.")),
        Column("family", Kind.TEXT, say("Family"), say("A family from the products table. Blank: any.")),
        replace(CUSTOMER, required=False, note=say("Blank: every customer.")),
        Column(
            "uplift",
            Kind.SHARE,
            say("Uplift"),
            say("What it adds on its days: 0.5 is half as much again, and -0.2 a fifth less. Blank: it is learned."),
            minimum=-1,
            maximum=9,  # more is a percentage without its sign
            synonyms="lift, artış, artış oranı",
        ),
    ),
    key=("event", "start", "product", "family", "customer"),
    synonyms="campaigns, promotions, etkinlikler, olaylar, kampanyalar, promosyonlar",
)

TABLES = (CUSTOMERS, PENALTIES, FORECASTS, ORDERS, SHIPMENTS, HISTORY, EVENTS)
