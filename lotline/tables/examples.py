"""The template's example rows, which are never read as data."""

from typing import Any

from lotline.tables.declaration import TABLES

MARK = "(example)"  # opens an example's first cell
GUIDE = "Read me"  # the sheet by which a template is known

# Together they make a plant that can be planned.
EXAMPLES: dict[str, list[dict[str, Any]]] = {
    "products": [
        {"product": "SOAP", "unit_cost": 1.2, "name": "Hand soap 500 ml", "family": "Soap", "lot_multiple": 24},
        {"product": "GEL", "unit_cost": 2, "price": 3.5, "name": "Shower gel 250 ml", "family": "Soap"},
    ],
    "lines": [{"line": "FILL", "name": "Filling line"}],
    "shifts": [
        {"line": "FILL", "weekday": "Mon", "start": "06:00", "end": "14:00"},
        {"line": "FILL", "weekday": "Tue", "start": "22:00", "end": "06:00"},
    ],
    "routings": [
        {"product": "SOAP", "line": "FILL", "units_per_hour": 900, "setup_minutes": 30},
        {"product": "GEL", "line": "FILL", "units_per_hour": 600, "setup_minutes": 45},
    ],
    "customers": [
        {"customer": "CHAIN", "priority": 1, "name": "A supermarket chain"},
        {"customer": "SHOPS", "priority": 2, "name": "Small shops"},
    ],
    "forecasts": [
        {"product": "SOAP", "customer": "CHAIN", "period": "2027-01", "quantity": 12000},
        {"product": "GEL", "customer": "SHOPS", "period": "2027-W02", "quantity": 800},
    ],
    "stock": [{"product": "SOAP", "quantity": 4800}],
    "orders": [{"order": "SO-1", "customer": "CHAIN", "product": "SOAP", "quantity": 2400, "due_date": "2027-01-15"}],
    "changeovers": [{"line": "FILL", "from": "SOAP", "to": "GEL", "minutes": 60}],
    "subcontracts": [{"product": "GEL", "supplier": "A contract filler", "unit_cost": 2.3, "lead_time_weeks": 3}],
    "receipts": [{"product": "GEL", "date": "2027-01-20", "quantity": 3000}],
    "history": [{"product": "SOAP", "period": "2026-W40", "forecast": 2800, "actual": 3100}],
}


def example_rows(table: str) -> list[list[Any]]:
    rows = [[example.get(name) for name in TABLES[table].names] for example in EXAMPLES.get(table, ())]
    return [[f"{MARK} {first}", *rest] for first, *rest in rows]
