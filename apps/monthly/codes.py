"""What follows for monthly plans once a code in them has been renamed."""

from apps.monthly.models import ProductWorkbook
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    """A workbook cannot be rewritten. It is made again when the page is next opened."""
    ProductWorkbook.objects.only("pk").delete()
