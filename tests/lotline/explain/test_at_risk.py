import csv
import json
from datetime import date

from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk, late_units
from lotline.explain.plan_differences import Comparison
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.plan_files import write_plan
from tests.plants import tiny_plant

PRODUCTS = (r.Product("A", 260, safety_stock=0, price=300), r.Product("B", 260, safety_stock=0))


def making(*quantities, **changes):
    """So much of A in each of four weeks, for a forecast of 100 a week. B has stock for all its demand."""
    plant = tiny_plant(**{"products": PRODUCTS, "stock": [r.Stock("B", 200)], "schedule_weeks": 0} | changes)
    lots = tuple(Lot("A", "L1", f"2027-W0{n}", units) for n, units in enumerate(quantities, 1) if units)
    return Appraisal(plant, Plan(0, lots=lots))


def test_a_unit_counts_once_however_many_weeks_it_waits():
    behind = making(45, 100, 100, 155)
    rows = sorted(shortages(behind), key=lambda row: row.week)
    assert [(row.quantity, row.late_units) for row in rows] == [(55, 55), (55, 0), (55, 0)]
    assert at_risk(behind.projection) == (55 * 300, 55 * 40)


def test_an_edit_says_the_same_units_as_the_shortages():
    assert Comparison(making(100, 100, 100, 100), making(45, 100, 100, 155)).late_units == {"A": 55}


def test_two_shortages_add_up():
    assert late_units(making(70, 130, 80, 120).projection["A"]) == 30 + 20


def test_two_orders_that_wait_in_turn_both_count():
    orders = [r.Order("O1", "K1", "A", 100, date(2027, 1, 8)), r.Order("O2", "K1", "A", 100, date(2027, 1, 15))]
    projection = making(0, 100, 100, forecasts=[], orders=orders).projection
    assert projection["A"].backlog.max() == 100
    assert late_units(projection["A"]) == sum(row.short for row in projection.deliveries) == 200


def test_what_waits_only_because_the_horizon_ends_is_not_at_risk():
    ending = making(100, 100, 100, 100, 100, 20, horizon_weeks=6, stock=[r.Stock("B", 300)])
    assert ending.projection["A"].is_short
    assert at_risk(ending.projection) == (0, 0)


def test_the_files_have_what_is_at_risk_and_keep_penalties_out_of_money(tmp_path):
    behind = making(45, 100, 100, 155, stock=[r.Stock("B", 190)])
    write_plan(behind.plant, behind.plan, tmp_path)
    assert list(csv.reader((tmp_path / "at_risk.csv").read_text().splitlines()))[1:] == [
        ["A", "K1", "2027-W01", "55", "16500", "2200"],
        ["B", "K2", "2027-W04", "10", "", ""],
    ]
    summary = json.loads((tmp_path / "summary.json").read_text())
    penalties = 3 * 55 * 50 + 10 * 30
    money = (140 + 90 + 40) + 4 * 20  # holding B, and four setups of two hours
    assert [summary[key] for key in ("money", "penalties", "cost")] == [money, penalties, money + penalties]
    assert (summary["sales_at_risk"], summary["margin_at_risk"]) == (16_500, 2_200)

    unpriced = behind.plant.replace(products=tuple(row._replace(price=None) for row in PRODUCTS))
    write_plan(unpriced, behind.plan, tmp_path)
    assert not (tmp_path / "at_risk.csv").exists()
