from dataclasses import fields
from datetime import date, datetime
from pathlib import Path

import pytest

from lotline.importing import read_plant
from lotline.model import records as r
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.tables import SETTINGS, TABLES, BadInput, check_plant, errors, limits, require_valid, write_plant
from lotline.tables.reference import reference
from tests.plants import random_plant, tiny_plant

DAY = datetime(2027, 1, 5)
STOCK = [r.Stock("A", 1)]


def test_the_declaration_matches_the_records_and_the_settings():
    assert {"settings", *TABLES} == {field.name for field in fields(Plant)}
    assert SETTINGS.keys() == {field.name for field in fields(Settings)}
    for table in TABLES.values():
        assert table.record._fields == tuple(column.field for column in table.columns)
        last_required = max(n for n, column in enumerate(table.columns) if column.required)
        assert {c.field for c in table.columns[last_required + 1 :]} == table.record._field_defaults.keys()


def test_the_manual_is_current():
    """If not, run `python -m lotline.tables.reference docs/tables.md`."""
    assert (Path(__file__).parents[3] / "docs" / "tables.md").read_text("utf-8").endswith(reference())


def test_sound_plants_pass():
    assert check_plant(tiny_plant(stock=STOCK)) == []
    assert [errors(check_plant(random_plant(seed))) for seed in range(10)] == [[]] * 10


@pytest.mark.parametrize(
    ("changes", "place", "said"),
    [
        ({"stock": [*STOCK, r.Stock("Z", 1)]}, ("stock", 3, "product"), "Unknown product"),
        ({"stock": [r.Stock("A", -1)]}, ("stock", 2, "quantity"), "negative"),
        ({"stock": [r.Stock("A", float("nan"))]}, ("stock", 2, "quantity"), "not a number"),
        ({"routings": [r.Routing("A", "L1", 0)]}, ("routings", 2, "units_per_hour"), "more than 0"),
        ({"routings": [r.Routing("A", "L1", None)]}, ("routings", 2, "units_per_hour"), "missing"),
        ({"routings": [r.Routing("A", "L1", 1)] * 2}, ("routings", 3, "product"), "duplicate"),
        ({"changeovers": [r.Changeover("*", "A", "Z", 1)]}, ("changeovers", 2, "to"), "Unknown"),
        ({"lines": [r.Line("L1"), r.Line("*")]}, ("lines", 3, "line"), "cannot be a code"),
        ({"downtime": [r.Downtime("*", DAY, DAY)]}, ("downtime", 2, "end"), "not after"),
        ({"forecasts": [r.Forecast("A", "K1", "2027-W53", 1)]}, ("forecasts", 2, "period"), "not valid"),
        ({"subcontracts": [r.Subcontract("A", "S", 1, 1, 0, 9, 5)]}, ("subcontracts", 2, "min_order"), "above"),
        ({"routings": [], "pinned_runs": [r.PinnedRun("L1", "A", DAY, 1)]}, ("pinned_runs", 2, "line"), "no routing"),
        (
            {"shifts": [r.Shift("*", "Mon", "07:00", "15:01"), r.Shift("*", "Mon", "15:00", "23:00")]},
            ("shifts", 3, "start"),
            "overlaps",
        ),
        (
            {"shifts": [r.Shift("*", "Mon", "06:00", "14:00"), r.Shift("*", "Sun", "23:00", "07:00")]},
            ("shifts", 2, "start"),
            "overlaps Sun",
        ),
        ({"horizon_weeks": 105}, ("settings", None, "horizon_weeks"), "1 to 104"),
        ({"time_zone": "Mars"}, ("settings", None, "time_zone"), "not valid"),
    ],
)
def test_errors(changes, place, said):
    with pytest.raises(BadInput) as raised:
        require_valid(tiny_plant(**changes))
    (fault,) = raised.value.faults
    assert ((fault.table, fault.row, fault.column), said in str(fault)) == (place, True)


def test_a_plant_may_be_too_large(monkeypatch):
    monkeypatch.setitem(limits.MAX_PLANT, "customers", 1)
    monkeypatch.setattr(limits, "MAX_PRODUCTS_ON_LINE", 1)
    assert [fault.table for fault in errors(check_plant(tiny_plant()))] == ["customers", "routings"]


def product_a(**changes):
    a, b = tiny_plant().products
    return {"products": [a._replace(**changes), b]}


@pytest.mark.parametrize(
    ("changes", "topic"),
    [
        ({"routings": [r.Routing("A", "L1", 1)]}, "no_source"),
        ({"changeovers": [r.Changeover("*", "A", "B", 5)]}, "no_rule"),
        ({"changeover_cost_per_hour": 0}, "free_changeovers"),
        (
            product_a(setup_group="G") | {"changeovers": [r.Changeover("*", s, "*", 5) for s in ("*", "H")]},
            "unused_rule",
        ),
        (product_a(safety_stock=None), "no_history"),
        (product_a(safety_stock=None) | {"history": [r.History("A", "2026-12", 1, 2)]}, "short_history"),
        (product_a(unit_cost=0), "no_cost"),
        ({"shifts": []}, "never_open"),
        ({"lines": [r.Line("L1"), r.Line("L2")]}, "no_routing"),
        ({"forecasts": [r.Forecast("A", "K1", "2026-W01", 1)]}, "no_forecast"),
        ({"forecasts": [r.Forecast("A", "K1", "2027-W01", 1)]}, "short_forecast"),
        ({"forecasts": [r.Forecast("A", "K1", period, 1) for period in ("2027-W01", "2027-01")]}, "overlap"),
        ({"receipts": [r.Receipt("A", date(2027, 1, 1), 1)]}, "overdue_receipt"),
        ({"subcontracts": [r.Subcontract("A", "S", 1, 21)]}, "long_lead_time"),
        ({"storage_limit": 0.5}, "overfull"),
        ({"holding_rate": 5}, "holding_rate"),
        ({"stock": []}, "no_stock"),
    ],
)
def test_warnings_do_not_stop_a_plan(changes, topic):
    (warning,) = require_valid(tiny_plant(**{"stock": STOCK} | changes))
    assert (warning.topic, str(warning).startswith(warning.table)) == (topic, True)


def test_every_fault_of_a_folder_is_named_at_once_and_none_twice(tmp_path):
    write_plant(tiny_plant(), tmp_path)
    (tmp_path / "products.csv").write_text("Our products\n\nproduct,unit_cost\nA,cheap\nB,1\n")
    (tmp_path / "customers.csv").write_text("customer\nK1\n")
    (tmp_path / "stock.csv").write_text("product,quantity\nA,1\nZ,few\n")
    (tmp_path / "shifts.csv").write_text("line,weekday,start,end\n*,Mon,07:00,16:00\n\n*,Mon,15:00,23:00\n")
    (tmp_path / "lines.csv").unlink()
    with pytest.raises(BadInput) as raised:
        read_plant(tmp_path)
    assert {(fault.table, fault.row, fault.column) for fault in raised.value.faults} == {
        ("lines", None, None), ("products", 4, "unit_cost"), ("customers", 1, "priority"), ("stock", 3, "product"),
        ("stock", 3, "quantity"), ("shifts", 4, "start"),
    }  # fmt: skip


def test_a_path_that_is_not_there(tmp_path):
    with pytest.raises(BadInput, match="cannot be opened"):
        read_plant(tmp_path / "absent")
