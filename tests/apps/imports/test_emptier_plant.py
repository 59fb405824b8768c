"""The plan in force still answers where the tables have lost what it names."""

import pytest

from apps.imports import services
from apps.imports.models import Upload
from apps.planning.selectors import plan_in_force
from apps.plant.tables import current_plant
from lotline.model import records as r
from lotline.tables.export import table_csv
from tests.apps.operations.factory import TABLES, Factory
from tests.plants import MONDAY, tiny_plant

ORDER = ("settings", "products", "customers", "lines", "shifts", "routings", "subcontracts", "stock", "orders")
PAGES = ("", "weeks/", "orders/", "shortages/", "safety-stock/", "gantt/data/")


@pytest.mark.parametrize("kept", ["settings", "products", "customers", "lines", "shifts"])
def test_undoing_the_first_uploads_leaves_every_page_of_the_plan_working(post, admin, admin_client, admin_api, kept):
    tables = TABLES | {"orders": [r.Order("SO1", "K1", "A", 500, MONDAY)], "forecasts": [], "changeovers": []}
    for name in ORDER:
        assert post(f"{name}.csv", table_csv(tiny_plant(**tables), name)).status_code == 200
    factory = Factory(admin, **tables)
    factory.publish(factory.draft())
    for name in reversed(ORDER[ORDER.index(kept) + 1 :]):
        services.undo(Upload.objects.get(name=f"{name}.csv"), admin)
    assert not current_plant().routings
    pk = plan_in_force().pk
    for address in ("/", "/planning/", *(f"/planning/{pk}/{page}" for page in PAGES)):
        assert admin_client.get(address, follow=True).status_code == 200, address
    assert admin_api.get(f"/api/v1/plans/{pk}/").status_code == 200
