from tests.apps.erp.sixty_days import Run


def test_every_morning_equals_the_erps_books(erp):
    run = Run(erp, seed=1)
    for morning, ours, theirs in run.mornings():
        for key, figure in theirs.items():
            leeway = run.leeway(morning, *key)
            assert abs(ours[key] - figure) <= leeway if leeway else ours[key] == figure, (morning, key)
    mistakes = sum(count for kind, count in run.tally.items() if "taken for" in kind)
    assert mistakes <= 0.02 * (run.tally["shipments"] + run.tally["cancellations"])
    assert run.tally["false holds"] == 0
    assert len(+run.books.events) == 12  # every kind of event has happened
