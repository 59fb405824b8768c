"""What one unit of a product takes of each component."""

from lotline.model.plant_tables import PlantTables
from lotline.model.records import Recipe
from lotline.model.units import units_in_one


def takes(row: Recipe, stock_unit: str | None) -> float:
    """For one unit of the product, scrap included, in the unit in which the component is stocked."""
    factor = units_in_one(row.unit, stock_unit) if row.unit and stock_unit else None
    return row.quantity * (factor or 1.0) / (row.per or 1.0) * (1 + (row.scrap or 0.0))


def stock_units(plant: PlantTables) -> dict[str, str | None]:
    """The unit of each code that a recipe may name."""
    units = {row.product: row.unit for row in plant.products}
    return units | {row.component: row.unit for row in plant.components}


def usage(plant: PlantTables) -> dict[str, dict[str, float]]:
    """What one unit takes, by product and then by component. Rows add up."""
    units = stock_units(plant)
    used: dict[str, dict[str, float]] = {}
    for row in plant.recipes:
        recipe = used.setdefault(row.product, {})
        recipe[row.component] = recipe.get(row.component, 0.0) + takes(row, units.get(row.component))
    return used
