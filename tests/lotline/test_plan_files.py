import csv
import json
import zlib

import openpyxl
import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan, Purchase, SafetyStock
from lotline.plan_files import plan_from_bytes, plan_to_bytes, write_plan
from tests.lotline.hand_plans import W1, W2, lots, run
from tests.plants import tiny_plant

# 05:00 UTC is 08:00 in Istanbul.
PLAN = Plan(
    1,
    runs=(run("A", 100, (0, 5), (1, 7)), run("B", 50, (1, 8), (1, 13), changeover=(1, 7), fixed="pinned")),
    lots=lots("A", 0, 100),
    purchases=(Purchase("B", "S1", W1, W2, 50),),
    safety_stocks={"A": SafetyStock("A", 0, 0.94, basis="given")},
    weekly_cost=90,
    weekly_lower_bound=80,
    hour_values={"L1": (1.5, 0)},
)


def rows(folder, name):
    with (folder / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return [",".join(row) for row in csv.reader(file)]


def test_the_folder_holds_every_table(tmp_path):
    plant = tiny_plant(horizon_weeks=2, time_zone="Europe/Istanbul", subcontracts=[r.Subcontract("B", "S1", 261, 1)])
    write_plan(plant, PLAN, tmp_path)
    assert rows(tmp_path, "schedule") == [
        "line,kind,product,start,end,quantity",
        "L1,run,A,2027-01-04T08:00:00+03:00,2027-01-05T10:00:00+03:00,100",
        "L1,changeover,B,2027-01-05T10:00:00+03:00,2027-01-05T11:00:00+03:00,",
        "L1,run,B,2027-01-05T11:00:00+03:00,2027-01-05T16:00:00+03:00,50",
    ]
    assert rows(tmp_path, "weekly_plan")[1:] == [f"A,L1,{W1},100", f"B,L1,{W1},50", f"A,L1,{W2},100"]
    assert rows(tmp_path, "purchases")[1:] == [f"B,S1,{W1},{W2},50,2027-01-04"]
    assert rows(tmp_path, "utilization")[1:] == [f"L1,{W1},40,15,1", f"L1,{W2},40,10,2"]
    assert rows(tmp_path, "shortages")[1].startswith(f"B,K2,{W1},10,L1 is busy")
    assert rows(tmp_path, "sellable")[0] == "product,customer,on_hand,promised,protected,sellable"
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["cost"] == evaluate(plant, PLAN).cost
    assert (summary["schedule_weeks"], summary["weekly_cost"], summary["weekly_lower_bound"]) == (1, 90, 80)
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
    assert set(sheets) == {"summary", *(path.stem for path in tmp_path.glob("*.csv"))}


def test_codes_stand_as_they_are_for_programs_and_are_never_formulas_in_the_workbook(tmp_path):
    plant = tiny_plant(lines=[r.Line("=1+1")], routings=[r.Routing("A", "=1+1", 10)])
    write_plan(plant, Plan(), tmp_path)
    assert rows(tmp_path, "utilization")[1].startswith("=1+1,")
    assert ",'=1+1 has free hours" in rows(tmp_path, "shortages")[1]
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["utilization"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_workbook_that_cannot_be_written_leaves_the_earlier_plan_whole(tmp_path):
    write_plan(tiny_plant(), PLAN, tmp_path)
    (tmp_path / "plan.xlsx").unlink()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "plan.xlsx").mkdir()  # refuses writing on every system, as a file that Excel has open does on Windows
    with pytest.raises(OSError, match=r"plan\.xlsx"):
        write_plan(tiny_plant(), Plan(), tmp_path)
    assert {path: path.read_bytes() for path in before} == before


def test_a_plan_survives_storage():
    assert plan_from_bytes(plan_to_bytes(PLAN)) == PLAN


def test_a_plan_from_a_later_version_is_refused():
    with pytest.raises(ValueError, match="later version"):
        plan_from_bytes(zlib.compress(b'{"format": 99}'))
