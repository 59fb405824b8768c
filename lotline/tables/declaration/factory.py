"""What the plant makes, and with what."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import ANY_LINE, END, LINE, NAME, PRODUCT, REASON, START, dates, number, quantity
from lotline.tables.schema import Column, Kind, Table

PRODUCTS = Table(
    "products",
    records.Product,
    say("Products"),
    say("Everything that the plant makes or buys for stock."),
    (
        replace(PRODUCT, refers=None, note=say("The product's code. Codes are text, so 00417 is not 417.")),
        number("unit_cost", say("Unit cost"), say("The value of one unit."), required=True),
        NAME,
        Column(
            "family",
            Kind.TEXT,
            say("Family"),
            say("A product with little history borrows its family's forecast error."),
        ),
        Column(
            "setup_group",
            Kind.CODE,
            say("Setup group"),
            say("Products of one group share changeover rules. Blank: the product alone."),
        ),
        number("holding_cost", say("Holding cost"), say("Per unit and week. Blank: holding_rate × unit_cost / 52.")),
        number(
            "shortfall_cost",
            say("Shortfall cost"),
            say("Per unit and week below safety stock. Blank: shortfall_factor × holding cost."),
        ),
        number(
            "safety_stock", say("Safety stock"), say("In units. Blank: computed from the history of forecast errors.")
        ),
        Column(
            "service_level",
            Kind.SHARE,
            say("Service level"),
            say("The availability to aim for, such as 0.94. Blank: the plant's."),
            minimum=0.5,
            maximum=0.999999,
        ),
        number("min_lot", say("Minimum lot"), say("The least to make at a time. Blank: 0.")),
        number(
            "lot_multiple", say("Lot multiple"), say("Quantities are multiples of this, such as a pallet. Blank: 1.")
        ),
        number(
            "storage_per_unit",
            say("Storage per unit"),
            say("The room that a unit takes, in the unit of storage_limit. Blank: 1."),
        ),
        Column("unit", Kind.TEXT, say("Base unit"), say("What all its quantities are counted in, such as PC or kg.")),
        Column(
            "release_days",
            Kind.INTEGER,
            say("Release days"),
            say("What is made, bought or received can ship this many days later. Blank: 0."),
            maximum=365,
            synonyms="quarantine days, inspection days, qc days, karantina günü, karantina süresi, onay süresi",
        ),
        Column(
            "shelf_life_days",
            Kind.INTEGER,
            say("Shelf life in days"),
            say("Goods expire this many days after they were made or arrived. Blank: never."),
            positive=True,
            minimum=1,
            maximum=36_500,
            synonyms="raf ömrü gün, raf ömrü günü",
        ),
        Column(
            "min_days_left",
            Kind.INTEGER,
            say("Least days left"),
            say("Goods can ship until this many days before they expire. Blank: 0."),
            maximum=36_500,
            synonyms="min remaining shelf life days, asgari kalan gün",
        ),
        Column(
            "last_day",
            Kind.DATE,
            say("Last day"),
            say("The product's end: nothing ships after it, and later forecasts count for nothing. Blank: none."),
            synonyms="last sale date, son satış günü, son satış tarihi",
        ),
        Column(
            "tanks",
            Kind.CODE,
            say("Tank group"),
            say("A code from the tanks table, where the product waits in tanks. Blank: none."),
            synonyms="tank group, tank grubu",
        ),
        number(
            "price",
            say("Selling price"),
            say("What one unit sells for. It shows the sales and margin at risk, and changes no plan. Blank: unknown."),
        ),
    ),
    key=("product",),
    required=True,
)
PRODUCT_UNITS = Table(
    "product_units",
    records.ProductUnit,
    say("Product units"),
    say("Cases, pallets and other units. Uploads are converted from them, and lists show quantities in them too."),
    (
        PRODUCT,
        Column("unit", Kind.CODE, say("Unit"), say("As your files name it, such as CS or pallet."), True),
        number("factor", say("Factor"), say("Base units in one of this unit."), required=True, positive=True),
    ),
    key=("product", "unit"),
)
LINES = Table(
    "lines",
    records.Line,
    say("Lines"),
    say("The production lines."),
    (
        replace(LINE, refers=None, note=say("The line's code.")),
        NAME,
        Column(
            "current_product",
            Kind.CODE,
            say("Current product"),
            say("What the line is set up for now. Blank: the first changeover is free."),
            refers="products",
        ),
        Column(
            "max_runs_per_day",
            Kind.INTEGER,
            say("Most runs a day"),
            say("Counts the runs begun in a day that change the product. Blank: no limit."),
            maximum=10_000,
        ),
        number(
            "running_quantity",
            say("Running quantity"),
            say("What is left of the run of the current product now in progress. Blank: none."),
        ),
        number(
            "overtime_cost",
            say("Overtime cost"),
            say("Of one hour. A remedy's saving is net of it. Blank: unknown, so overtime shows no saving."),
        ),
    ),
    key=("line",),
    required=True,
)
SHIFTS = Table(
    "shifts",
    records.Shift,
    say("Shifts"),
    say("When lines are open in a normal week."),
    (
        replace(ANY_LINE, note=say("A code from the lines table, or * for every line with no rows of its own.")),
        Column(
            "weekday",
            Kind.CHOICE,
            say("Weekday"),
            say("The day on which the shift starts."),
            True,
            choices=records.WEEKDAYS,
        ),
        Column("start", Kind.CLOCK, say("Start"), say("A time of day, such as 07:00."), True),
        Column(
            "end",
            Kind.CLOCK,
            say("End"),
            say("24:00 is midnight. An end not after its start is on the next day."),
            True,
        ),
        *dates(
            say("For a row that holds only for a time, such as a season. Blank: it holds already."),
            say("The row holds up to and including this day. Blank: it has no end."),
        ),
    ),
    key=("line", "weekday", "start", "first_day"),
    required=True,
)
DOWNTIME = Table(
    "downtime",
    records.Downtime,
    say("Downtime"),
    say("Holidays, maintenance and other times when a line is closed."),
    (ANY_LINE, START, END, REASON),
    key=("line", "start", "end"),
)
OVERTIME = Table(
    "overtime",
    records.Overtime,
    say("Overtime"),
    say("Hours when a line is open once, beyond its shifts. Downtime wins over them."),
    (ANY_LINE, START, END, REASON),
    key=("line", "start", "end"),
)
ROUTINGS = Table(
    "routings",
    records.Routing,
    say("Routings"),
    say("Which line can make which product, and how fast."),
    (
        PRODUCT,
        LINE,
        number("units_per_hour", say("Units per hour"), say("Output in an open hour."), required=True, positive=True),
        number(
            "setup_minutes",
            say("Setup minutes"),
            say("Applies where no changeover rule does, and in weeks that are not yet scheduled."),
        ),
        number(
            "setup_cost",
            say("Setup cost"),
            say("The cost of that setup. Blank: its minutes at changeover_cost_per_hour."),
        ),
        number("unit_cost", say("Unit cost"), say("The cost of a unit made on this line. Blank: the product's.")),
        number("min_lot", say("Minimum lot"), say("The least to make at a time on this line. Blank: the product's.")),
    ),
    key=("product", "line"),
    required=True,
)
CHANGEOVERS = Table(
    "changeovers",
    records.Changeover,
    say("Changeovers"),
    say("The time between one product and the next. The most specific row wins."),
    (
        ANY_LINE,
        Column(
            "from",
            Kind.CODE,
            say("From"),
            say("What ran before: a product, a setup group or *."),
            True,
            "setup_groups",
            True,
            stored_as="source",
        ),
        Column(
            "to",
            Kind.CODE,
            say("To"),
            say("What runs next: a product, a setup group or *."),
            True,
            "setup_groups",
            True,
            stored_as="target",
        ),
        number("minutes", say("Minutes"), say("Open minutes that the changeover takes."), required=True),
        number("cost", say("Cost"), say("Blank: the minutes at changeover_cost_per_hour.")),
    ),
    key=("line", "from", "to"),
)
SUBCONTRACTS = Table(
    "subcontracts",
    records.Subcontract,
    say("Subcontracts"),
    say("Who else can supply a product, and on what terms."),
    (
        PRODUCT,
        Column("supplier", Kind.CODE, say("Supplier"), say("The subcontractor's code or name."), True),
        number("unit_cost", say("Unit cost"), say("The price of one unit."), required=True),
        Column(
            "lead_time_weeks",
            Kind.INTEGER,
            say("Lead time in weeks"),
            say("An order arrives on the first day of the week this many weeks later."),
            True,
            maximum=520,
        ),
        number("order_cost", say("Order cost"), say("Paid once for each order. Blank: 0.")),
        number("min_order", say("Minimum order"), say("In units. Blank: 0.")),
        number("max_order", say("Maximum order"), say("In units a week. Blank: no limit.")),
        *dates(
            say("Orders are taken from this day's week on. Blank: already."),
            say("Orders are taken up to and including this day's week. Blank: with no end."),
        ),
    ),
    key=("product", "supplier"),
)
STOCK = Table(
    "stock",
    records.Stock,
    say("Stock"),
    say("What is in the warehouse now, with a row for each batch where their dates differ."),
    (
        PRODUCT,
        quantity(say("Units in stock. Rows of one product add up.")),
        Column("released", Kind.DATE, say("Release date"), say("The day from which it may ship. Blank: already.")),
        Column("expires", Kind.DATE, say("Expiry date"), say("Blank: as if it were made on the plan's first day.")),
    ),
    key=("product",),
    adds=("quantity",),
)
RECEIPTS = Table(
    "receipts",
    records.Receipt,
    say("Receipts"),
    say("Supply that is already on its way."),
    (
        PRODUCT,
        Column(
            "date",
            Kind.DATE,
            say("Date"),
            say("The day of arrival. An overdue receipt arrives on the first day."),
            True,
        ),
        quantity(say("Units still to arrive.")),
        Column("supplier", Kind.CODE, say("Supplier"), say("The subcontractor's code or name.")),
        Column(
            "order_week",
            Kind.WEEK,
            say("Order week"),
            say("The ISO week of the order. The receipt counts against the supplier's maximum for that week."),
        ),
        Column(
            "reference",
            Kind.CODE,
            say("Reference"),
            say("The purchase order's number. A snapshot knows a receipt by it when the date or quantity changes."),
            synonyms="po, po no, po number, purchase order, purchase order no, purchasing document, order no, "
            "order number, document no, referans, satın alma siparişi, sipariş no, belge no",
        ),
    ),
    key=("product", "date"),
    adds=("quantity",),
)

TABLES = (
    PRODUCTS,
    PRODUCT_UNITS,
    LINES,
    SHIFTS,
    DOWNTIME,
    OVERTIME,
    ROUTINGS,
    CHANGEOVERS,
    SUBCONTRACTS,
    STOCK,
    RECEIPTS,
)
