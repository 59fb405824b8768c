"""An expectation in words, for the terminal and the pages alike."""

from collections.abc import Iterator, Sequence

from lotline.model.messages import Message, say


def guesses(assumed: int, unknown: int, error: float | None) -> Iterator[Message]:
    """What the figures rest on, where that is no history. The counts are of products."""
    if assumed:
        yield say(
            "This rests on a guess. Products with no history: %(count)s. "
            "Their forecast error is assumed to be %(error)s%%.",
            count=assumed,
            error=round(100 * (error or 0)),
        )
    if unknown:
        yield say(
            "This is too hopeful. Products with no history: %(count)s. They are taken to sell just as forecast.",
            count=unknown,
        )


def underpriced(products: Sequence[str]) -> Message:
    return say(
        "The lines have hours to spare for %(products)s, but a changeover costs more than the delay. "
        "Check the unit costs, or raise the penalties.",
        products=", ".join(products),
    )
