"""The folders that `store` has written, one for each release."""

import json
import zipfile
from pathlib import Path

import pytest

RELEASES = sorted(
    (path.parent for path in Path(__file__).parent.glob("*/data.zip")),
    key=lambda folder: tuple(map(int, folder.name.split("."))),
)
# Each release takes many seconds, so the test command opens only the newest.
each_release = pytest.mark.parametrize(
    "release",
    [pytest.param(path, id=path.name, marks=() if path == RELEASES[-1] else pytest.mark.slow) for path in RELEASES],
)
TOKEN = "key-1"  # the admin's
# For the plan in force these are simulated anew, and not stored. Each may move by so much.
ESTIMATES = {"expected_availability": 0.015, "runs_out": 0.05}
# In 0.1.0's data L01 is behind, and 8,616 of P0004 slip into 2027-W03, which is full. It used those hours twice.
DISPLACED = {("P0012", f"2027-W0{week}") for week in (3, 4, 5, 6)}
RETIMED = 1e-4  # share by which a live shortage moves, since delayed runs are timed to whole seconds


def answers_of(release):
    """What the release's API said of its data, by address."""
    with zipfile.ZipFile(release / "answers.zip") as archive:
        return json.loads(archive.read("answers.json"))


def check_answers(release, ask):
    """Today's answers are the release's, but for those that 0.1.0 got wrong."""
    answers, first = answers_of(release), release.name == "0.1.0"
    plans = answers["/api/v1/plans/?page_size=5000"]["results"]
    for plan in plans:
        if first and (plan["origin"] not in ("manual", "weekly") or plan["revision"] > 1):  # with its parent's proof
            plan["summary"].update(weekly_cost=None, weekly_lower_bound=None, gap=None)
    in_force, summary = next((plan["id"], plan["summary"]) for plan in plans if plan["in_force"])
    for row in (summary, *answers[f"/api/v1/plans/{in_force}/safety-stocks/?page_size=5000"]["results"]):
        row.update({name: pytest.approx(row[name], abs=ESTIMATES[name]) for name in ESTIMATES.keys() & row})
    if first:
        summary["short_products"] += 1
    for row in answers[f"/api/v1/plans/{in_force}/shortages/?page_size=5000"]["results"]:
        row.update({name: pytest.approx(row[name], rel=RETIMED) for name in ("quantity", "cost")})
    for address, answer in answers.items():
        today = ask(address)
        if first and address.startswith(f"/api/v1/plans/{in_force}/shortages/"):  # it ignored what happened since
            now, then = ({(row["product"], row["week"]) for row in rows["results"]} for rows in (today, answer))
            assert now == then | DISPLACED
        else:
            assert as_far_as(answer, today) == answer, address


def as_far_as(old, new):
    """`new` without the fields that have been added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_far_as(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return new
