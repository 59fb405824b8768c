"""Semi-finished products that would stop the products they go into."""

from lotline.model.plant import Plant


def without_source(plant: Plant) -> list[str]:
    sourcing = plant.sourcing
    return [code for code in plant.semi_finished.products if not (sourcing.routes[code] or sourcing.deals[code])]


def too_large_for_tanks(plant: Plant) -> list[str]:
    """Those of which one lot fills more tanks than the group has."""
    semi = plant.semi_finished
    return [
        code
        for code, tanks in semi.tanks_of.items()
        if code in semi and plant.sourcing.terms[code].lot_multiple > semi.tanks[tanks].count * semi.tanks[tanks].size
    ]


def never_ready_on_mondays(plant: Plant) -> list[str]:
    """Those of which a weekly lot is released after one week's first day, and too old on the next one's."""
    found = []
    for code in plant.semi_finished.products:
        terms = plant.shelf.terms[code]
        first_use = terms.release_days + -terms.release_days % 7
        if first_use > terms.life - terms.days_left and plant.settings.schedule_weeks < plant.calendar.weeks:
            found.append(code)
    return found
