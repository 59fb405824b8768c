import numpy as np
import pytest

from lotline.model import records as r
from lotline.safety_stock.linkage import Linkage, linkage
from lotline.safety_stock.surprises import linked_normals
from tests.lotline.safety_stock.test_safety_stock import weekly
from tests.plants import tiny_plant


@pytest.mark.parametrize("linked", [(0, 0), (0.5, 0.3)])
def test_the_history_shows_how_errors_last_and_how_far_products_share_them(linked):
    errors = 10 * linked_normals(np.random.default_rng(0), (1, 20, 300), *linked)[0]
    history = [row for n, own in enumerate(errors) for row in weekly(f"P{n}", own.tolist())]
    assert linkage(tiny_plant(history=history)) == pytest.approx(linked, abs=0.06)


def test_sales_without_forecasts_and_whole_months_say_nothing_of_it():
    sales = [row._replace(forecast=None) for row in weekly("A", range(20))]
    assert linkage(tiny_plant(history=[*sales, r.History("B", "2026-11", 400, 500)])) == Linkage()
