"""Output that the plan's clock says was made. It follows from the plan in force, so `apps.operations` provides it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from lotline.model.batches import Batches

Lacks = dict[int, list[Any]]  # by a run's number: what is stored of its waits, as JSON
Note = dict[str, Any]  # as JSON: a run's number, and its entry in `Lacks` before and after a count


class Provider(NamedTuple):
    made_until: Callable[[datetime, bool, datetime | None], Mapping[str, Batches]]
    reaches: Callable[[str, datetime], datetime]
    keep_lacks: Callable[[Mapping[str, Batches], datetime], None]
    stored_lacks: Callable[[], Lacks]
    forget_lacks: Callable[[Iterable[Note], Collection[str]], None]


_provided: list[Provider] = []


def provide(provider: Provider) -> None:
    _provided[:] = [provider]


def keep_lacks(found: Mapping[str, Batches], at: datetime) -> None:
    """Under the lock, before bulk is counted: note what runs have lost for want of it, which a count cannot tell."""
    _provided[0].keep_lacks(found, at)


def stored_lacks() -> Lacks:
    return _provided[0].stored_lacks()


def lacks_kept_since(before: Lacks) -> list[Note]:
    """What Undo needs of the runs for which a count has noted lacks."""
    after = stored_lacks()
    return [{"run": run, "before": old, "after": after[run]} for run, old in before.items() if after[run] != old]


def forget_lacks(notes: Iterable[Note], recounted: Collection[str]) -> None:
    """Under the lock, as a count is undone. Those stay on which a later count of bulk, or a later plan, rests."""
    _provided[0].forget_lacks(notes, recounted)


def made_until(moment: datetime, with_lots: bool = True, known_at: datetime | None = None) -> Mapping[str, Batches]:
    """By product: what was made up to a moment on the plant's clock, and is in no record and no count.

    Bulk that has gone into other output, and is still in the books, is negative. Where the stock already allows for
    output or use after that moment, their signs are reversed. A bulk that runs used or waited for is always listed.
    Only a count holds some of a week's lots, so all else is not `with_lots`. That also leaves out what
    runs had no components for.
    Reports that were entered after `known_at`, on the real clock, are left out.
    """
    return _provided[0].made_until(moment, with_lots, known_at)


def reaches(product: str, moment: datetime) -> datetime:
    """Up to when a product's output is presumed: that moment, or the earlier one at which its components ran out."""
    return _provided[0].reaches(product, moment)
