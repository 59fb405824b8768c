from datetime import date

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from apps.plant.tables import current_plant, store_plant
from tests.plants import tiny_plant


@pytest.mark.django_db(transaction=True)
def test_the_forecast_pages_last_day_becomes_the_products():
    store_plant(tiny_plant())
    executor = MigrationExecutor(connection)
    old = executor.migrate([("forecasts", "0002_corrected_proposals")]).apps
    old.get_model("forecasts", "ProductLife").objects.create(product_id="A", last_day=date(2027, 3, 1))
    MigrationExecutor(connection).migrate(executor.loader.graph.leaf_nodes())
    assert [row.last_day for row in current_plant().products] == [date(2027, 3, 1), None]
