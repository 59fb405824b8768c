"""Output that the plan's clock says was made. It follows from the plan in force, so `apps.operations` provides it."""

from collections.abc import Callable, Mapping
from datetime import datetime

from lotline.model.batches import Batches

Provider = Callable[[datetime, bool], Mapping[str, Batches]]
Keeper = Callable[[Mapping[str, Batches], datetime], None]
_provided: list[Provider] = []
_keepers: list[Keeper] = []


def provide(implementation: Provider, keeper: Keeper) -> None:
    _provided[:] = [implementation]
    _keepers[:] = [keeper]


def keep_lacks(found: Mapping[str, Batches], at: datetime) -> None:
    """Under the lock, before bulk is counted: note what runs have lost for want of it, which a count cannot tell."""
    _keepers[0](found, at)


def made_until(moment: datetime, with_lots: bool = True) -> Mapping[str, Batches]:
    """By product: what was made up to a moment on the plant's clock, and is in no record and no count.

    Bulk that has gone into other output, and is still in the books, is negative. Where the stock already allows for
    output or use after that moment, their signs are reversed. A bulk that runs used or waited for is always listed.
    Only a count holds some of a week's lots, so all else is not `with_lots`.
    """
    return _provided[0](moment, with_lots)
