import json

import pytest

from lotline.commands.replay import main
from lotline.model import records as r
from lotline.replay.options import Options
from lotline.replay.report import interval
from lotline.replay.run import replay
from lotline.solving.budget import Cancelled
from lotline.tables import write_plant
from tests.lotline.safety_stock.test_safety_stock import COMPUTED, ERRORS, weekly
from tests.plants import tiny_plant

PLANT = tiny_plant(products=COMPUTED, history=weekly("A", ERRORS), stock=[r.Stock("A", 60)])


@pytest.fixture
def command(tmp_path):
    write_plant(PLANT, tmp_path / "plant")
    common = [tmp_path / "plant", "--out", tmp_path / "out", "--weeks", 1, "--plan-seconds", 0.02]
    return lambda *more: main([str(argument) for argument in (*common, *more)])


def written(tmp_path):
    return json.loads((tmp_path / "out" / "replay.json").read_text())


def test_the_command_writes_both_sides_with_intervals_and_parts(command, tmp_path, capsys):
    assert command("--seeds", 2, "--demand", "even") == 0
    report = written(tmp_path)
    for side in (report["lotline"], report["current_practice"]):
        assert side["total"] == pytest.approx(side["holding"] + side["penalty"] + side["changeover"])
        assert 0 < side["availability"] <= 1
        assert side["intervals"]["total"][0] < side["total"] < side["intervals"]["total"][1]
    assert [part["step"] for part in report["parts"]] == ["current_practice", "plan", "safety_stock", "thresholds"]
    assert report["parts"][-1]["total"] == report["lotline"]["by_seed"]["total"][0]
    shown = capsys.readouterr()
    assert "Cost with penalties" in shown.out
    assert "Replaying: 100%" in shown.err


def test_the_figures_are_given_again_after_a_warm_up(command, tmp_path, capsys):
    assert command("--weeks", 2, "--seeds", 1, "--part-seeds", 0, "--demand", "rough") == 0
    report = written(tmp_path)
    for side in ("lotline", "current_practice"):
        assert report["after_warm_up"][side]["by_count"]["stock"] == report[side]["by_count"]["stock"][7:]
        assert 0 < report["after_warm_up"][side]["total"] < report[side]["total"]
    assert "Week 2, after the warm-up" in capsys.readouterr().out
    assert command("--weeks", 2, "--warm-up", 2) == 2
    assert "warm-up must be shorter" in capsys.readouterr().err


def test_the_first_plans_expectation_is_set_against_what_came():
    plant, options = PLANT.with_settings(horizon_weeks=1), Options(weeks=2, seeds=1, part_seeds=0, plan_seconds=0.02)
    report = replay(plant, options)
    assert report["first_plan"]["days"] == 7
    assert 0.5 < report["first_plan"]["expected_availability"] < 1
    came = report["lotline"]["by_count"]["availability"][:7]
    assert report["first_plan"]["availability"] == pytest.approx(sum(came) / 7)


def test_a_scenario_is_replayed_on_actual_demand(command, tmp_path):
    (tmp_path / "actual.csv").write_text("product,customer,period,quantity\nA,K1,2027-01-05,100\n")
    down = {"kind": "line_down", "line": "L1", "start": "2027-01-04T00:00", "end": "2027-01-11T00:00"}
    (tmp_path / "down.json").write_text(json.dumps([down]))
    assert command("--actual", tmp_path / "actual.csv", "--scenario", tmp_path / "down.json", "--part-seeds", 0) == 0
    assert written(tmp_path)["current_practice"]["penalty"] == pytest.approx(40 * 50 * 6 / 7)


@pytest.mark.parametrize(
    ("option", "name", "text", "refusal"),
    [
        ("--actual", "a.csv", "product,customer,period,quantity\nZ,K1,2027-01-05,1\n", "Z"),
        ("--actual", "a.csv", "product,customer,period,quantity\nA,K1,2026-01-05,1\n", "must reach"),
        ("--scenario", "s.json", '[{"kind": "wish"}]', "needs a kind"),
        ("--scenario", "s.json", '[{"kind": "copy_line", "line": "L1"}]', "new_line"),
        ("--scenario", "s.json", "[", "s.json"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(command, tmp_path, capsys, option, name, text, refusal):
    (tmp_path / name).write_text(text)
    assert command(option, tmp_path / name) == 2
    assert refusal in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_replay_repeats_on_any_number_of_cores():
    options = Options(weeks=1, seeds=1, plan_seconds=0.02)
    assert replay(PLANT, options, cores=1) == replay(PLANT, options, cores=3)


def test_a_replay_can_be_cancelled():
    with pytest.raises(Cancelled):
        replay(PLANT, Options(weeks=50), cancelled=lambda: True)


def test_students_interval():
    assert interval([9, 10, 11]) == pytest.approx([10 - 2.484, 10 + 2.484], abs=1e-3)
    assert interval([10]) is None
