from datetime import timedelta

import pytest
from django.utils import timezone

from apps.jobs.estimates import seconds_for, seconds_left
from apps.jobs.models import Job


def job(spent=None, fraction=0.0, status="running", **args):
    now = timezone.now()
    times = {} if spent is None else {"started_at": now - timedelta(seconds=spent), "ended_at": now}
    return Job.objects.create(kind="test.work", queue="long", status=status, args=args, fraction=fraction, **times)


@pytest.mark.parametrize(
    ("given", "left"),
    [
        ({"expected": 100}, 100),
        ({"spent": 30, "expected": 100}, 70),
        ({"spent": 30, "fraction": 0.5, "expected": 100}, 50),  # halfway between 70 foreseen and 30 by its pace
        ({"spent": 200, "fraction": 0.8, "expected": 100}, 50),
        ({"spent": 10, "fraction": 0.25}, 30),
        ({"spent": 200, "expected": 100}, None),
    ],
)
def test_time_left(db, given, left):
    assert seconds_left(job(**given)) == pytest.approx(left)


def test_a_slow_machine_is_allowed_for_but_not_one_odd_job(db):
    for spent in (20, 21, 500):
        job(spent, status="done", expected=10)
    job(1, status="cancelled", expected=10)
    assert seconds_for("test.work", 100) == pytest.approx(210)


def test_a_study_says_how_long_it_takes_before_it_is_asked_for_and_while_it_waits(planner_client):
    assert "It takes about 2 minutes" in planner_client.get("/scenarios/invest/").text  # ten plans of 10 + 1 s
    assert "It takes about 10 minutes" in planner_client.get("/scenarios/invest/", {"seconds": 60}).text
    assert "It takes" not in planner_client.get("/scenarios/invest/", {"seconds": "many"}).text
    assert "It takes about 40 seconds" in planner_client.get(f"/jobs/{job(status='queued', expected=41).pk}/").text
