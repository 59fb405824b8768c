"""The hours that a product takes on the lines that make its bulk."""

from lotline.model.plant import Plant


def mixer_hours(plant: Plant, product: str) -> dict[str, float]:
    """For one unit, through all levels, by line. A bulk that several lines can make counts in full on each."""
    hours: dict[str, float] = {}
    for bulk, each in plant.semi_finished.within(product).items():
        for line, route in plant.sourcing.routes[bulk].items():
            hours[line] = hours.get(line, 0.0) + each / route.rate
    return hours
