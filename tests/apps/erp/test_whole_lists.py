"""What else an ERP's lists hold: components, old codes, names; and lists that are too short."""

import pytest

from apps.erp.models import Snapshot, Unlisted
from apps.operations.live.services import buying
from apps.plant.models import Component, ComponentReceipt, Product
from apps.plant.renaming import rename
from apps.plant.tables import STORES, current_plant, read_table
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, causes, day, on_hand, shipped
from tests.apps.operations.factory import set_clock


@pytest.fixture
def bought(erp):
    components = [r.Component("BOX", 5, 40), r.Component("FILM", 5, 100, unit="kg")]
    return erp.load(components=components, component_receipts=[r.ComponentReceipt("BOX", day(9), 9)])


def component_stock():
    return {row.component: row.stock for row in read_table("components")}


def test_components_in_the_stock_and_purchase_lists_go_to_their_own_tables(bought):
    stock = "Material,Unrestricted,Unit\nA,1000,PC\nB,80,PC\nFILM,500,g\nFILM,7,kg\nMOP,1,PC"
    answer = bought.night(0, stock=stock, receipts=[("FILM", day(7), 30, "PO1"), ("A", day(7), 5, "PO2")])
    assert (on_hand(), component_stock()) == (dict(STOCK), {"BOX": 40, "FILM": 7.5})
    assert set(read_table("component_receipts")) == {("BOX", day(9), 9, None), ("FILM", day(7), 30, "PO1")}
    assert [row.product for row in read_table("receipts")] == ["A"]
    assert "left out (1): MOP." in causes(answer) and "but not these: BOX." in causes(answer)
    bought.undo(answer)
    assert (component_stock(), len(read_table("component_receipts"))) == ({"BOX": 40, "FILM": 100}, 1)


def test_an_absent_component_is_sold_out_only_where_earlier_lists_had_components(bought):
    bought.night(0, stock=STOCK, receipts=[])
    assert (component_stock(), len(read_table("component_receipts"))) == ({"BOX": 40, "FILM": 100}, 1)
    bought.night(1, stock=[*STOCK, ("BOX", 3), ("FILM", 4)], receipts=[("BOX", day(9), 9, "PO1")])
    assert "these go to 0: BOX, FILM." in causes(bought.night(2, stock=STOCK, receipts=[]))
    assert (component_stock(), read_table("component_receipts")) == ({"BOX": 0, "FILM": 0}, ())


def test_a_table_of_components_wins_also_when_it_comes_apart(bought):
    bought.night(0, stock=[*STOCK, ("BOX", 3)], components="component,stock\nBOX,5\nFILM,6")
    assert component_stock() == {"BOX": 5, "FILM": 6}
    bought.night(1, components="component,stock\nBOX,7\nFILM,8")
    bought.night(1, stock=[*STOCK, ("BOX", 3)])
    bought.night(2, stock=STOCK)
    assert component_stock() == {"BOX": 7, "FILM": 8}


def test_a_product_that_is_listed_under_its_old_code_is_read_under_its_new_one(erp):
    lists = {"stock": STOCK, "orders": [("7", "K1", "A", 600, day(1))]}
    erp.night(0, **lists)
    for old, new in (("A", "A2"), ("A2", "A3")):
        rename(erp.user, STORES["products"], Product.objects.get(code=old), new)
    for night in (1, 2):
        assert "such as A as A3" in str(erp.night(night, **lists))
        assert (shipped(), on_hand()["A3"], erp.sellable("A3")["promised"]) == ([], 1000, 600)
    assert not Unlisted.objects.exists()


def test_an_order_that_is_still_listed_under_a_new_code_was_not_shipped(erp):
    pallet = ("8", "K2", "PALLET", 1, day(1))
    erp.night(0, stock=STOCK, orders=[("7", "K1", "A", 600, day(1)), ("8", "K2", "B", 30, day(1)), pallet])
    erp.night(1, stock=[("NEW", 1000), ("B", 50)], orders=[("7", "K1", "NEW", 600, day(1)), pallet])
    assert (shipped(), Unlisted.objects.count()) == ([("8", day(1), 30, True)], 0)


def test_an_item_list_with_stock_is_the_stock_list_unless_there_is_another(erp):
    items = "No.,Description,Inventory,Qty. on Sales Order,Unit Cost\nA,Wipes,900,20,1\nB,Soap,70,0,2\n"
    erp.night(0, options={"confirm": True}, Items=items + "MOP,Mop,5,0,1")
    assert (on_hand(), [row.unit_cost for row in current_plant().products]) == ({"A": 900, "B": 70}, [260, 260])
    erp.night(1, Items=items, stock=STOCK)
    assert (on_hand(), [row.unit_cost for row in current_plant().products]) == (dict(STOCK), [1, 2])


def test_a_short_export_of_a_small_plant_is_held(erp):
    stock = [("A", 1000), ("B", 5), ("C", 5)]
    erp.load(products=[r.Product(code, 1) for code, _ in stock])
    erp.night(0, stock=stock, orders=[(number, "K1", "A", 5, day(9)) for number in "78"])
    said = causes(erp.night(1, 409, stock=stock[:1], orders=[]))
    assert "closes all 2 that were open" in said and "2 of the 3 products that were in stock would go to 0" in said
    assert Snapshot.objects.count() == 1


def test_a_purchase_keeps_its_number_and_a_new_customer_its_name(erp):
    orders = "Fiş No;Cari Hesap Kodu;Cari Hesap Ünvanı;Malzeme Kodu;Miktar;Teslim Tarihi\n7;K9;Ege Gıda;A;5;15.01.2027"
    answer = erp.night(0, orders=orders, receipts="Fiş No;Malzeme Kodu;Miktar;Teslim Tarihi\n45;A;6;19.01.2027")
    assert (current_plant().customer["K9"].name, read_table("receipts")[0].reference) == ("Ege Gıda", "45")
    assert "lowest priority, which is 2: K9." in causes(answer)


def test_a_component_that_was_received_and_renamed_since_the_snapshot_counts_once(bought):
    set_clock(1, "04:00")
    buying.receive(ComponentReceipt.objects.get(), 9)
    rename(bought.user, STORES["components"], Component.objects.get(code="BOX"), "CARTON")
    receipts = f"component,date,quantity\nBOX,{day(9)},9\n"
    bought.night(0, components="component,stock\nBOX,40\nFILM,100\n", component_receipts=receipts)
    assert (component_stock()["CARTON"], read_table("component_receipts")) == (49, ())
