"""Which of a plan's runs the floor has yet to be given, when the plan is published some time after it was made."""

from collections.abc import Sequence

from lotline.model.plan import Plan, Run
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.progress import Standing


def not_yet_dispatched(plan: Plan, then: Sequence[Standing], now: Sequence[Standing]) -> list[Run]:
    """The runs that publishing `plan` gives to the floor: all but those that the floor has begun already.

    `then` is how the floor stood when the plan was made.
    """
    was = {standing.dispatched.number: standing for standing in then}
    runs = list(plan.runs)
    for standing in now:
        old, earlier = standing.dispatched.run, was.get(standing.dispatched.number)
        state_then = earlier.state if earlier else "waiting"
        if state_then == "running":
            runs = [run for run in runs if (run.line, run.product, run.fixed) != (old.line, old.product, "running")]
        elif state_then == "waiting" and standing.state != "waiting":
            runs = less_begun(runs, old)
        elif earlier and state_then == "paused" and standing.state != "paused":
            runs = less_begun(runs, old._replace(quantity=earlier.left, start=earlier.parts[-1].start))
    return runs


def less_begun(runs: list[Run], begun: Run) -> list[Run]:
    """A run begun since the plan was made stands for the plan's most similar one, wherever that was moved.

    What it makes beyond that one comes off the next most similar, since the plan may have split it.
    """
    twin = min(
        (run for run in runs if run.product == begun.product and run.fixed != "running"),
        key=lambda run: (run.quantity != begun.quantity, run.line != begun.line, abs(run.start - begun.start)),
        default=None,
    )
    if twin is None:
        return runs
    others = [run for run in runs if run is not twin]
    left = twin.quantity - begun.quantity
    if left > UNIT_NOISE:
        return [*others, twin._replace(quantity=left)]
    if left < -UNIT_NOISE:
        return less_begun(others, begun._replace(quantity=-left))
    return others
