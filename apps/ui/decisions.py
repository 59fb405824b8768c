"""What waits for a planner. An app's `menu.decisions(request)` yields these, and the page Today lists them."""

from datetime import date
from typing import NamedTuple

from apps.ui.menu import Action, Label


class Decision(NamedTuple):
    key: str  # the same from day to day, so that it can be snoozed
    kind: str  # a key of `apps.today.agenda.KINDS`, which orders them
    text: Label  # a sentence, which `detail` continues
    url: str
    link: Label
    detail: Label = ""
    day: date | None = None  # when it bites. One that was snoozed comes back if this draws nearer
    post: bool = False  # whether `url` is a button's
    more: tuple[Action, ...] = ()
    product: str = ""  # that runs out, so that its remedy is shown
    cost: float = 0.0  # of leaving it, such as a penalty. It orders those of a kind, and is never shown
    units: float | None = None  # late, unsold, asked for or to order
    money: float | None = None  # at risk: the sales of late units, or the value of unsold ones
    margin: float | None = None  # of those sales
    subject: Label = ""  # the product, component or line, for its row. One without any has `text` there
    cause: Label = ""  # in a few words
    why: Label = ""  # the cause as a sentence, where `text` does not give it
    aside: Label = ""  # under the subject: how it differs from another row of the same product
    runs_out: date | None = None  # of a promise that is late before its product runs out. The remedy is for that day
