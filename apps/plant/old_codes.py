"""The codes that rows had before they were renamed. Files may go on using them."""

from apps.plant import state

STAMP = "codes"


def stamp() -> str:
    """A token that is new whenever a code in a file may mean another row than before."""
    return state.stamps().get(STAMP, "")
