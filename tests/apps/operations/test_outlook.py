from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import count
from threading import Semaphore
from time import perf_counter
from types import SimpleNamespace

from apps.operations.live.selectors import outlook


def test_those_who_ask_together_share_one_answer_and_a_later_one_gets_a_new_one(monkeypatch):
    plan, asked, answers = SimpleNamespace(pk=0), Semaphore(0), count()

    def clock():
        now = perf_counter()
        asked.release()
        return now

    monkeypatch.setattr(outlook, "perf_counter", clock)
    monkeypatch.setattr(outlook.state, "snapshot", nullcontext)
    monkeypatch.setattr(outlook, "_now", lambda saved: object())  # as if a booking came before each look
    monkeypatch.setattr(outlook, "_as_things_stand", lambda saved: next(answers))
    with ThreadPoolExecutor(4) as pool:
        with outlook._turn:
            waiting = [pool.submit(outlook._in_turn, plan) for _ in range(4)]
            assert all(asked.acquire(timeout=60) for _ in waiting)
        assert [future.result() for future in waiting] == [0, 0, 0, 0]
    assert outlook._in_turn(plan) == 1
