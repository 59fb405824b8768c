"""The steps, by area. Importing a module registers its steps."""

from tests.laws.steps import (
    accounts,
    batches,
    bulk,
    bulk_edits,
    drafts,
    floor,
    forecasts,
    goods,
    sales,
    scenarios,
    tables,
    uploads,
)

__all__ = [
    "accounts",
    "batches",
    "bulk",
    "bulk_edits",
    "drafts",
    "floor",
    "forecasts",
    "goods",
    "opening",
    "sales",
    "scenarios",
    "tables",
    "uploads",
]


def opening(world):
    """Most seeds begin under a plan in force, and half of those with a line behind."""
    yield from uploads.load_the_plant(world)
    if world.chance(0.95):
        draft = yield from drafts.new_plan(world)
        yield from drafts.publish(world, draft)
        if world.chance(0.5):
            yield from floor.fall_behind(world)
        if world.chance(0.1):
            yield from uploads.undo_an_old_upload(world)
