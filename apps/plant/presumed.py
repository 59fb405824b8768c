"""Output that the plan's clock says was made. It follows from the plan in force, so `apps.operations` provides it."""

from collections.abc import Callable, Mapping
from datetime import datetime

from lotline.model.batches import Batches

Provider = Callable[[datetime], Mapping[str, Batches]]
_provided: list[Provider] = []


def provide(implementation: Provider) -> None:
    _provided[:] = [implementation]


def made_until(moment: datetime) -> Mapping[str, Batches]:
    """By product: what was made up to a moment on the plant's clock, and is in no record and no count.

    Where the stock already holds output from after that moment, those units are negative.
    """
    return _provided[0](moment)
