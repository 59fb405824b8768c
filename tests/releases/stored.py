"""The folders that `store` has written, one for each release."""

import json
import zipfile
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/data.zip"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
TOKEN = "key-1"  # the admin's


def answers_of(release):
    """What the release's API said of its data, by address."""
    with zipfile.ZipFile(release / "answers.zip") as archive:
        return json.loads(archive.read("answers.json"))


def as_far_as(old, new):
    """`new` without the fields that have been added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_far_as(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return new
