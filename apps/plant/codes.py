"""The codes that renaming cannot find by name: a drawdown of a component's receipt has its code under `product`."""

from apps.plant.models import Drawdown
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    if renaming.kind != "component":
        return
    for old, new in renaming.codes.items():
        Drawdown.objects.filter(table="component_receipts", product=old).update(product=new)
