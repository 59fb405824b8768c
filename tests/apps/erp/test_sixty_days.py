from tests.apps.erp.sixty_days import Run


def test_every_morning_equals_the_erps_books(erp):
    run = Run(erp, seed=1)
    for morning, ours, theirs in run.mornings():
        assert ours == theirs, morning
    assert len(+run.books.events) == 12  # every kind of event has happened
