from datetime import date

import pytest

from apps.plant.tables import STORES, store_plant
from lotline.model import records as r
from tests.plants import MONDAY, tiny_plant


@pytest.mark.parametrize("products", [["A"], ["B"], ["B", "A", "B"], [], ["' OR 1=1"]])
def test_a_prepared_query_answers_as_a_fresh_one_does(db, products):
    store_plant(tiny_plant(receipts=[r.Receipt("A", MONDAY, 1), r.Receipt("B", date(2027, 2, 1), 2)]))
    for day in (MONDAY, date(2027, 1, 5)):
        filters = {"product__in": products, "date__gte": day}
        assert STORES["receipts"].look_up(**filters) == STORES["receipts"].read(**filters)


def test_a_filter_whose_value_django_would_change_is_refused(db):
    with pytest.raises(TypeError):
        STORES["products"].look_up(name__contains="a")
