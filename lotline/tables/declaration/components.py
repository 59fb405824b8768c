"""What products are made from."""

from dataclasses import replace

from lotline.model import records
from lotline.model.messages import say
from lotline.tables.declaration.common import NAME, PRODUCT, number, quantity
from lotline.tables.declaration.factory import RECEIPTS
from lotline.tables.schema import Column, Kind, Table

COMPONENT = Column(
    "component",
    Kind.CODE,
    say("Component"),
    say("A code from the components table."),
    True,
    "components",
    synonyms="component code, component no, component item, raw material, raw material code, ingredient, child item, "
    "bileşen, bileşen kodu, hammadde, hammadde kodu, alt malzeme",
)

COMPONENTS = Table(
    "components",
    records.Component,
    say("Components"),
    say("What is bought to make products from, such as film, cartons and base."),
    (
        replace(
            COMPONENT,
            refers=None,
            note=say("The component's code."),
            synonyms=f"{COMPONENT.synonyms}, material code, material no, item code, item no, part no, malzeme kodu",
        ),
        Column(
            "lead_time_days",
            Kind.INTEGER,
            say("Lead time in days"),
            say("Calendar days from an order to the first day on which it can be used."),
            True,
            maximum=3650,
            synonyms="lead time days, lead days, lead time, tedarik süresi, teslim süresi, temin süresi",
        ),
        replace(
            number("stock", say("Stock"), say("On hand now. Blank: 0.")),
            synonyms="on hand, on hand qty, quantity on hand, inventory, quantity, qty, stok, eldeki, mevcut, miktar",
        ),
        number("min_order", say("Minimum order"), say("In the component's unit. Blank: 0.")),
        replace(
            number("order_multiple", say("Order multiple"), say("Orders are multiples of this. Blank: any quantity.")),
            synonyms="multiple, rounding value, pack size, sipariş katı",
        ),
        replace(NAME, synonyms="component name, description, bileşen adı, hammadde adı, ad, adı, tanım, açıklama"),
        Column(
            "unit",
            Kind.TEXT,
            say("Unit"),
            say("Such as kg or m. Stock and receipts are in it, and so is a recipe that names no other."),
            synonyms="uom, unit of measure, base unit, birim, ölçü birimi",
        ),
        Column("supplier", Kind.CODE, say("Supplier"), say("Whom it is ordered from.")),
        number("unit_cost", say("Unit cost"), say("Gives orders their value. It is no part of a plan's cost.")),
    ),
    key=("component",),
    synonyms="component, raw materials, packaging materials, component stock, bileşenler, hammaddeler, hammadde, "
    "ambalaj malzemeleri",
)
RECIPES = Table(
    "recipes",
    records.Recipe,
    say("Recipes"),
    say("What goes into a product: components, or other products such as bulk, on up to four levels."),
    (
        replace(PRODUCT, synonyms="parent, parent item, finished product, ana ürün"),
        replace(COMPONENT, refers="parts", note=say("A code from the components table, or from the products table.")),
        replace(
            quantity(say("What the product takes. In a file, rows of one product and component add up.")),
            synonyms="quantity per, qty per, quantity per unit, usage, component quantity, component qty, "
            "bom lines quantity, bom quantity, kullanım, kullanım miktarı, birim kullanım, bileşen miktarı",
        ),
        replace(
            number("per", say("Base quantity"), say("The units that this quantity makes. Blank: 1."), positive=True),
            synonyms="base qty, per series, batch size, batch quantity, output quantity, output qty, yield quantity, "
            "bmeng, baz miktar, taban miktar, temel miktar, reçete miktarı",
        ),
        Column("unit", Kind.TEXT, say("Unit"), say("Of the quantity, such as g. Blank: the component's.")),
        Column(
            "scrap",
            Kind.SHARE,
            say("Scrap"),
            say("A share on top of the quantity, such as 0.02 or 2%%. Blank: 0."),
            maximum=1,
            synonyms="scrap factor, scrap rate, waste, wastage, component scrap, fire, fire oranı, fire faktörü",
        ),
    ),
    key=("product", "component"),
    synonyms="recipe, bom, boms, bill of materials, bills of materials, reçeteler, reçete, ürün ağacı, ürün ağaçları",
)
COMPONENT_RECEIPTS = Table(
    "component_receipts",
    records.ComponentReceipt,
    say("Component receipts"),
    say("Components that are already on their way."),
    (
        COMPONENT,
        Column(
            "date",
            Kind.DATE,
            say("Date"),
            say("The day of arrival. An overdue receipt arrives on the first day."),
            True,
            synonyms="arrival, arrival date, eta, expected date, delivery date, due date, receipt date, varış tarihi, "
            "geliş tarihi, giriş tarihi, teslim tarihi, termin",
        ),
        quantity(say("Still to arrive, in the component's unit.")),
        RECEIPTS.column["reference"],
    ),
    key=("component", "date"),
    adds=("quantity",),
    synonyms="component receipt, component deliveries, bileşen girişleri, hammadde girişleri, hammadde siparişleri",
)

TABLES = (COMPONENTS, RECIPES, COMPONENT_RECEIPTS)
