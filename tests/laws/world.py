"""A plant, its people and its clock, taken through the steps of one seed."""

import random
import traceback
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from apps.imports import past_forecasts
from apps.jobs.runner import drain
from apps.plant import state
from tests.laws import laws, pages
from tests.laws.actions import NO_CRASH, NOTHING_DONE, ONCE, STEPS, Action, Done, Event
from tests.laws.people import Form, NothingToDo, Person, route_of
from tests.laws.plants import plant_for
from tests.laws.state import State

ACTIONS = 26  # in a seed
LOOKS = 0.6  # the share of steps after which a page is looked at
WAITS = 0.2  # the share of forms that lie open for a while, of those that may
TWICE = 0.15  # the share of requests that are sent twice
CONTESTED = 0.35  # the share of contested forms that a colleague sends too
FAVOURED = 8  # how many times as often the steps of a seed's theme are taken


class Violation(NamedTuple):
    law: str
    what: str
    figures: str
    after: int  # lines of the log

    def __str__(self):
        return f"Law {self.law}: {self.what}. {self.figures}"


class Stop(BaseException):
    """The seed ends here."""


class World:
    def __init__(self, seed, folder, collect=False):
        self.seed = seed
        self.folder = folder
        self.collect = collect  # go on after a violation
        self.dice = random.Random(seed)
        self.log = []
        self.violations = []
        self.waiting = []  # steps whose page lies open, each with its action and the state that it was drawn in
        self.actions = 0
        self.entered = set()  # the ids of receipts that people entered by hand
        self.old_codes = {}  # by the code that a row was renamed to
        self.failed_jobs = []  # that have been reported
        self.reached = Counter()  # the routes that were sent a write
        self.typed = {}  # forecasts that people gave, by product, customer and week
        self.first_plant, self.traits = plant_for(self.dice)
        self.theme = self.pick({theme for step in STEPS for theme in step.themes})
        self.planners = [self._person("ayse", "admin"), self._person("bora", "planner")]
        self.seller = self._person("selin", "sales", customers=["K-2", "K-3"])
        self.admin = self.planners[0]
        self.state = None

    def _person(self, name, role, **fields):
        return Person(name, role, self.dice.choice(["en", "tr"]), **fields)

    # What steps use.

    def pick(self, choices):
        choices = sorted(choices) if isinstance(choices, set) else list(choices)
        if not choices:
            raise NothingToDo
        return self.dice.choice(choices)

    def chance(self, share):
        return self.dice.random() < share

    def planner(self):
        return self.pick(self.planners)

    def product(self):
        return self.pick(self.state.plant.product)

    def line(self):
        return self.pick(self.state.plant.line)

    def customer(self, person=None):
        user = (person or self.admin).user
        return self.pick(code for code in self.state.plant.customer if user.may_serve(code))

    def day(self, within=12):
        return self.state.today + timedelta(days=self.dice.randrange(within))

    def quantity(self, *usual):
        return self.pick(usual) + (0.5 if "fractions" in self.traits and self.chance(0.4) else 0)

    def in_force(self):
        if self.state.plan is None:
            raise NothingToDo
        return self.state.plan

    def name(self, prefix):
        """One that has not been used."""
        return f"{prefix}-{100 + len(self.log)}"

    def clock(self, moment):
        """The action that moves the clock on."""

        def move():
            settings = replace(state.plant_settings(), start_date=moment.date(), start_time=f"{moment:%H:%M}")
            state.save_settings(settings)
            past_forecasts.grow_history()  # as a worker does by itself

        return Action(Event(f"It is {moment:%a %d %b %H:%M}", move), "history")

    def check(self, holds, law, what, figures=""):
        """`what` names the kind of fault, and `figures` this case of it."""
        if not holds and not any(known.what == what for known in self.violations):
            self.violations.append(Violation(law, what, str(figures), len(self.log)))
            if not self.collect:
                raise Stop

    def check_same(self, before, after, what, law=NOTHING_DONE, renamed=None):
        differences = before.differences(after, renamed)
        self.check(not differences, law, what, "; ".join(differences[:8]))

    # Taking steps.

    def run(self, opening, steps=STEPS, actions=ACTIONS):
        weights = [step.weight * (FAVOURED if self.theme in step.themes else 1) for step in steps]
        try:
            self.state = State()
            self.advance(opening(self))
            for _ in range(10 * actions):
                if self.actions >= actions:
                    break
                if self.waiting and self.chance(0.4):
                    self._resume(*self.waiting.pop(0))
                else:
                    self.advance(self.dice.choices(steps, weights)[0].take(self))
            while self.waiting:
                self._resume(*self.waiting.pop(0))
        except Stop:
            pass

    def _resume(self, running, action, drawn_in):
        """Send a form that lay open. The products that it names may have been renamed since."""
        products = self.state.rows["product"]
        codes = {row["code"]: products.get(pk, row)["code"] for pk, row in drawn_in.rows["product"].items()}
        named = action.products and [codes.get(code, code) for code in action.products]
        units = {codes.get(code, code): change for code, change in action.units.items()}
        self.advance(running, replace(action, products=named, units=units))

    def advance(self, running, waited=None):
        """Take a step to its end, or to a form that is left open."""
        begun = self.actions
        try:
            action = running.send(self._do(waited, waited=True) if waited else None)
            while not (action.may_wait and self.chance(WAITS)):
                action = running.send(self._do(action))
            self.log.append(f"(left open: {action.request})")
            self.waiting.append((running, action, self.state))
        except (StopIteration, NothingToDo):
            pass
        except Exception as error:
            self._crashed(error)
        try:
            if self.actions > begun and self.chance(LOOKS):
                pages.look_around(self)
        except Exception as error:
            self._crashed(error)

    def _do(self, action, waited=False):
        request = action.request
        is_form = isinstance(request, Form)
        rival = None
        if is_form and action.contested and not waited and self.chance(CONTESTED):
            rival = request.drawn_for(next(other for other in self.planners if other is not request.person))
        self.actions += 1
        done = self._send(action, "at last, " if waited else "", waited)
        laws.check_all(self, done)
        if rival and done.changes:
            self._repeat(replace(action, request=rival), "a colleague's same form acted again")
        elif (is_form or getattr(request, "key", "")) and done.changes and self.chance(TWICE):
            self._repeat(action, "the same request acted twice")
        return done

    def _send(self, action, remark, waited):
        self.log.append(f"{remark}{action.request}")
        before = self.state
        if not isinstance(action.request, Event):
            self.reached[route_of(action.request.address)] += 1
        reply = action.request.send()
        drain(watched=False, strict=True)
        self.state = State()
        done = Done(action, reply, before, self.state, waited)
        if not done.changes and not isinstance(action.request, Event):
            self.log[-1] += " (no watched row changed)"
        return done

    def _repeat(self, action, what):
        again = self._send(action, "again, ", waited=True)
        tables = sorted({table for table, *_ in again.changes})
        self.check(not tables, ONCE, f"{what}: {route_of(action.request.address)}", tables)
        laws.no_request_fails(self, again)

    def _crashed(self, error):
        place = traceback.extract_tb(error.__traceback__)[-1]
        what = f"{type(error).__name__} in {place.name}"
        self.check(False, NO_CRASH, what, "".join(traceback.format_exception(error, limit=-6)))
        try:
            self.state = State()
        except Exception as lasting:
            raise Stop from lasting

    def report(self):
        lines = [f"Seed {self.seed}, on {self.theme}, in a plant with {', '.join(self.traits) or 'no traits'}:"]
        for number, line in enumerate(self.log, 1):
            lines.append(f"{number:3}. {line}")
            lines += [f"  !! {violation}" for violation in self.violations if violation.after == number]
        lines += [f"  !! {violation}" for violation in self.violations if not violation.after]
        return "\n".join([*lines, f"Replay it with LAWS_SEEDS={self.seed} python3 run.py test -n 0 tests/laws"])
