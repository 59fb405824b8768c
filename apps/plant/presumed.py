"""Output that the plan's clock says was made. It follows from the plan in force, so `apps.operations` provides it."""

from collections.abc import Callable, Mapping
from datetime import datetime

from lotline.model.batches import Batches

Provider = Callable[[datetime], Mapping[str, Batches]]
_provided: list[Provider] = []
_keepers: list[Callable[[], None]] = []


def provide(implementation: Provider, keeper: Callable[[], None]) -> None:
    _provided[:] = [implementation]
    _keepers[:] = [keeper]


def keep_lacks() -> None:
    """Under the lock, before bulk is counted: note what runs have lost for want of it, which a count cannot tell."""
    _keepers[0]()


def made_until(moment: datetime) -> Mapping[str, Batches]:
    """By product: what was made up to a moment on the plant's clock, and is in no record and no count.

    Where the stock already holds output from after that moment, those units are negative. So is the bulk
    that has gone into other output, and is still in the books.
    """
    return _provided[0](moment)
