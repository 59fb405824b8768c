"""How often snapshots mistake a shipment and a cancellation for each other, and how often an ordinary night is
held, over 60 days of a simulated ERP.

usage: pytest -qs benchmarks/erp_books.py

It runs under pytest for the test database. Each line adds up the seeds so far.
"""

from collections import Counter, defaultdict

import pytest

from tests.apps.erp.nights import Erp
from tests.apps.erp.sixty_days import Run
from tests.conftest import api_of

TOTALS: dict[bool, Counter[str]] = defaultdict(Counter)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("with_shipments", [False, True])
def test_sixty_days(django_user_model, seed, with_shipments):
    user = django_user_model.objects.create(username="planner", role="planner")
    run = Run(Erp(user, api_of(user)), seed, with_shipments)
    for _, ours, theirs in run.mornings():
        for key in ours:
            run.tally[key[0]] += 1
            run.tally[f"{key[0]} differs"] += ours[key] != theirs[key]
    TOTALS[with_shipments].update(run.tally)
    print(f"\nseeds 1 to {seed}, {'with' if with_shipments else 'no'} shipments table:", dict(TOTALS[with_shipments]))
