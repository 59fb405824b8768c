"""Bringing a draft's pinned runs together with those in the tables, which may have changed since it was begun."""

from collections.abc import Collection

from lotline.model.records import PinnedRun


def merge_pins(
    begun_with: Collection[PinnedRun], drafted: Collection[PinnedRun], held: Collection[PinnedRun]
) -> tuple[PinnedRun, ...]:
    """The pins that are `held` now, with what the draft has changed since it read `begun_with`.

    So a pin that somebody has released meanwhile stays released, and one made meanwhile stays.
    """
    removed = sorted(set(begun_with) - set(drafted))
    pins = {(pin.line, pin.start): pin for pin in held if pin not in removed}
    for pin in sorted(set(drafted) - set(begun_with)):
        earlier = next((old for old in removed if old._replace(start=pin.start) == pin and old.start < pin.start), None)
        if earlier is None:
            pins[pin.line, pin.start] = pin
            continue
        # The same pin, postponed. A delay can push several to the end of the schedule, where only one has room.
        removed.remove(earlier)
        if earlier in held:
            kept = earlier if (pin.line, pin.start) in pins else pin
            pins.setdefault((kept.line, kept.start), kept)
    return tuple(sorted(pins.values()))
