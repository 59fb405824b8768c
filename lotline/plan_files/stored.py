"""A plan as bytes to store."""

from datetime import datetime
from typing import Any

from lotline.model.plan import ExtraShift, LaterUse, Lot, Plan, Prebuild, Purchase, Run, SafetyStock, StockOption
from lotline.tables.documents import pack, unpack


def plan_to_bytes(plan: Plan) -> bytes:
    """Rows are stored with their field names, so that a field added later finds its default."""
    document = {
        **vars(plan),
        **{
            name: [row._asdict() for row in getattr(plan, name)]
            for name in ("runs", "lots", "purchases", "extra_shifts", "later_use", "later_purchases")
        },
        "safety_stocks": [row._asdict() for row in plan.safety_stocks.values()],
        "hour_values": dict(plan.hour_values),
        "resource_values": dict(plan.resource_values),
        "prebuild": [{"product": product, **row._asdict()} for product, row in plan.prebuild.items()],
    }
    return pack(document)


def plan_from_bytes(data: bytes) -> Plan:
    document = unpack(data)
    del document["format"]
    for row in (*document["runs"], *document.setdefault("extra_shifts", [])):
        for name in row.keys() & {"start", "end", "changeover_start", "changeover_end"}:
            row[name] = row[name] and datetime.fromisoformat(row[name])
    return Plan(**document).replace(
        runs=tuple(Run(**row) for row in document["runs"]),
        lots=tuple(Lot(**row) for row in document["lots"]),
        purchases=tuple(Purchase(**row) for row in document["purchases"]),
        later_use=tuple(LaterUse(**row) for row in document.get("later_use", ())),
        later_purchases=tuple(Purchase(**row) for row in document.get("later_purchases", ())),
        extra_shifts=tuple(ExtraShift(**row) for row in document["extra_shifts"]),
        safety_stocks={row["product"]: _safety_stock(row) for row in document["safety_stocks"]},
        hour_values={line: tuple(values) for line, values in document["hour_values"].items()},
        resource_values={name: tuple(values) for name, values in document.get("resource_values", {}).items()},
        prebuild={
            row["product"]: Prebuild(row["by_week"], row["needed_in"], tuple(row["lines"]))
            for row in document.get("prebuild", ())
        },
    )


def _safety_stock(row: dict[str, Any]) -> SafetyStock:
    options = tuple(StockOption(*figures) for figures in row.get("options", ()))
    return SafetyStock(**row)._replace(options=options)
