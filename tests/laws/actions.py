"""What a step is made of.

A step is a generator. It looks at pages, and yields an `Action`. The world sends that, runs the jobs, checks every law
and hands back a `Done`, on which the step checks what only it can know: that the outcome is what it was shown.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from tests.laws.state import TABLES, State

PREVIEW = "1. A preview is the outcome"
NOTHING_DONE = "2. Nothing done, nothing changed"
ONLY_NAMED = "3. A change touches only what it names"
ONE_PLACE = "4. A unit is in one place, and an hour is used once"
ONCE = "5. Twice is once, and stale is refused"
NOTHING_VANISHES = "6. Nothing vanishes unasked"
NO_CRASH = "7. No state crashes a page or a job"

EVERY_TABLE = " ".join(TABLES)
STEPS = []


class Step(NamedTuple):
    take: Callable
    weight: float
    routes: list[str]  # those that it writes to
    themes: list[str]  # a seed has one theme, and takes its steps far more often, so that they meet each other


def step(weight, routes="", themes=""):
    def register(take):
        STEPS.append(Step(take, weight, routes.split(), themes.split()))
        return take

    return register


@dataclass
class Action:
    request: Any  # a Form, a Call or an Event
    writes: str = ""  # the models whose rows it may add or change
    removes: str = ""  # those whose rows it may also delete
    products: Collection[str] | None = None  # those whose rows it may touch; None: any
    # By product: by how much it changes `State.units`, or None where that is open. Other products keep theirs.
    units: dict[str, float | None] = field(default_factory=dict)
    may_wait: bool = False  # its page may lie open while other steps are taken
    contested: bool = False  # a colleague's same form, sent just after, must change nothing


class Event(NamedTuple):
    """What no request does: time passes, a command is run."""

    what: str
    send: Callable

    def __str__(self):
        return self.what


@dataclass
class Done:
    action: Action
    reply: Any  # a Page, where a request was sent
    before: State
    after: State
    waited: bool = False

    @cached_property
    def changes(self):
        return self.before.changes(self.after)

    def added(self, table):
        return [new for name, old, new in self.changes if name == table and old is None]

    def changed(self, table):
        return [(old, new) for name, old, new in self.changes if name == table and old and new]

    def touched(self, table):
        return any(name == table for name, *_ in self.changes)

    def stock_change(self, product):
        return self.after.stock(product) - self.before.stock(product)


def any_units(world):
    """For an action after which the plan may make any quantity of any product."""
    return dict.fromkeys(world.state.plant.product)
