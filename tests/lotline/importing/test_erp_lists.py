"""The standard lists of ERPs: open quantities, statuses, returns, and the questions that they raise."""

from datetime import date

import pytest

from lotline.importing.contents import open_contents
from lotline.importing.options import Choice, Options
from lotline.importing.updates import read_update
from lotline.model import records as r
from tests.lotline.importing.files import PLANT, faults, read, remarks

DUE = date(2027, 1, 15)
IN_INSPECTION = {"Kalite kontrolde": 4, "In Quality Insp.": 2, "Karantina": 3}
ORDER_LISTS = {
    "SAP": """Document Date;Sales Document Type;Sales Document;Sales Document Item;Sold-To Party;Material;\
Order Quantity (Item);Confirmed Quantity (Item);Open Quantity;Sales Unit;Net Value (Item);Delivery Date;Overall Status;\
Reason for Rejection
02.01.2027;ZOR;7;10;K1;A;90;80;30;PC;1.800,00;15.01.2027;B;
02.01.2027;ZOR;8;10;K1;A;50;50;50;PC;1.000,00;15.01.2027;C;
02.01.2027;ZOR;9;10;K1;GONE;50;0;50;PC;1.000,00;;A;Too expensive""",
    "SAP, Turkish": """Satış belgesi;Kalem;Sipariş veren;Malzeme;Sipariş miktarı;Teslim edilen miktar;\
Satış ölçü birimi;Teslimat tarihi;Ret nedeni
7;10;K1;A;90,000;60,000;ADT;15.01.2027;
8;10;K1;B;5,500;0,000;ADT;15.01.2027;Z1""",
    "Business Central": """Document Type,Document No.,Sell-to Customer No.,Type,No.,Description,Location Code,Quantity,\
Reserved Qty. (Base),Qty. to Ship,Unit of Measure Code,Line Amount Excl. VAT,Shipment Date,Outstanding Quantity
Order,7,K1,Item,A,Wipes,MAIN,90,12,5,PCS,1800,1/15/2027,30
Order,7,K1,G/L Account,6110,Freight,,1,0,1,,50,1/15/2027,1
Quote,8,K1,Item,A,Wipes,MAIN,40,0,0,PCS,800,1/15/2027,40
Return Order,9,K1,Item,A,Wipes,MAIN,4,0,0,PCS,80,1/15/2027,4
Order,10,K1,Item,B,Soap,EAST,40,0,0,PCS,800,1/15/2027,0""",
    "Dynamics 365": """Sales order,Customer account,Item number,Product name,Line status,Quantity,Unit,\
Deliver remainder,Site,Requested ship date,Confirmed ship date
7,K1,A,Wipes,Open order,90.00,ea,30.00,1,1/13/2027,1/15/2027
8,K1,A,Wipes,Invoiced,10.00,ea,,1,1/13/2027,1/13/2027
9,K1,A,Wipes,Canceled,10.00,ea,,1,1/13/2027,""",
    "NetSuite": """Date,Document Number,Name,Item,Status,Quantity,Quantity Committed,Quantity Fulfilled/Received,\
Quantity Billed,Ship Date,Closed
1/2/2027,7,K1 Şişli Market,Wipes : A,Pending Billing/Partially Fulfilled,90,10,60,20,1/15/2027,No
1/2/2027,8,K2,A,Pending Billing,10,,10,0,1/15/2027,No
1/2/2027,9,K2,A,Pending Fulfillment,10,,0,0,1/15/2027,Yes""",
    "Odoo": """Order Reference,Customer,Order Lines/Product,Order Lines/Quantity,Order Lines/Delivery Quantity,\
Delivery Date,Status,Invoice Status
6,K2,[A] Islak mendil,5,0,2027-01-14 10:00:00,Cancelled,Nothing to Invoice
,,[B] Sabun,5,0,,,
7,Şişli Market,[B] Sabun,8,8,2027-01-15 10:00:00,Sales Order,Fully Invoiced
,,[A] Islak mendil,90,60,,,
8,K2,[A] Islak mendil,5,0,2027-01-14 10:00:00,Quotation Sent,Nothing to Invoice""",
    "ERPNext": """Date,Sales Order,Status,Customer,Item Code,Qty,Delivered Qty,Qty to Deliver,Billed Qty,Qty to Bill,\
Amount,Pending Amount,Delivery Date,Delay (in Days),Company
2027-01-02,7,To Deliver and Bill,K1,A,90,60,30,10,80,1800,1600,2027-01-15,0,Acme
2027-01-02,8,Closed,K1,A,90,10,80,10,80,1800,1600,2027-01-15,0,Acme
2027-01-02,9,To Bill,K1,A,90,95,-5,10,80,1800,1600,2027-01-15,0,Acme""",
    "Logo": """Tarih;Fiş No.;Cari Hesap Kodu;Malzeme Kodu;Miktar;Birim;Sevkedilen Miktar;Bekleyen Miktar;Teslim Tarihi;\
Onay Bilgisi;Kapalı
02.01.2027;7;K1;A;90;ADET;60;30;15.01.2027;Sevkedilebilir;Hayır
02.01.2027;8;K1;A;90;ADET;90;;15.01.2027;Sevkedilebilir;Hayır
02.01.2027;9;K1;A;90;ADET;10;80;15.01.2027;Sevkedilebilir;Evet""",
    "Netsis": """Sipariş No;Cari Kodu;Stok Kodu;Sipariş Miktarı;Teslim Miktarı;Ölçü Br.;Teslim Tarihi;Sipariş Durumu
7;K1;A;90;60;AD;15.01.2027;AÇIK
8;K1;A;90;0;AD;15.01.2027;İPTAL""",
    "Mikro": """Evrak No;sip_musteri_kod;sip_stok_kod;sip_miktar;sip_teslim_miktar;sip_tutar;\
sip_teslim_tarih;sip_kapat_fl
7;K1;A;90;60;1800;15.01.2027;0
8;K1;A;90;0;1800;15.01.2027;1""",
    "a cancelled part": "Order;Customer;Item;Ordered;Shipped;Cancelled Qty;Due\n7;K1;A;90;50;10;15.01.2027",
    "a database": "ORDERNO;CUSTOMER;STOKKODU;MIKTAR;KALANMIKTAR;DUEDATE\n7;K1;A;90;30;15.01.2027",
    "the open part alone": "Order;Customer;Item;Qty. Outstanding;Due\n7;K1;A;30;15.01.2027",
}


@pytest.mark.parametrize("erp", ORDER_LISTS)
def test_a_list_of_orders_gives_what_is_still_open(erp):
    assert read("orders", ORDER_LISTS[erp]) == [("7", "K1", "A", 30, DUE)]
    assert open_contents(("export.csv", ORDER_LISTS[erp].encode()), Options()).named == {"orders"}


@pytest.mark.parametrize(
    "text",
    [
        "Purchasing Document;Item;Material;Order Quantity;Order Unit;Still to be delivered (qty);"
        "Still to be delivered (value);Still to be invoiced (qty);Deletion Indicator;Delivery Date\n"
        "45;10;A;90;PC;30;600,00;90;;15.01.2027\n45;20;B;9;PC;9;60,00;9;L;15.01.2027",
        "Malzeme;SA siparişi miktarı;Teslimatı yapılacak (miktar);Teslimat tarihi\nA;90;30;15.01.2027",
        "No.,Quantity,Quantity Received,Qty. to Receive,Expected Receipt Date\nA,90,60,0,2027-01-15",
        "Item,Quantity,Quantity Fulfilled/Received,Status,Due Date/Receive By\n"
        "A,90,60,Partially Received,1/15/2027\nB,9,0,Rejected by Supervisor,1/15/2027",
        "Item Code,Qty,Pending Qty,Required By\nA,90,30,2027-01-15\nB,-4,-4,2027-01-15",
    ],
)
def test_a_list_of_purchases_gives_what_is_still_to_come(text):
    assert [row[:3] for row in read("receipts", text)] == [("A", DUE, 30)]


@pytest.mark.parametrize(
    "text",
    [
        "Malzeme;Üretim yeri;Depo yeri;TÖB;Tahditsiz klnb.;Kalite kontrolde;Bloke\nA;1000;0001;ADT;70;4;5",
        "Material;Unrestricted;Transit/Transf.;In Quality Insp.;Restricted-Use;Returns\nA;70;1;2;3;4",
        "No.,Description,Type,Inventory,Qty. on Sales Order,Base Unit of Measure,Unit Cost\n"
        "A,Wipes,Inventory,70,9,PCS,2",
        "Item number,Inventory status,Physical inventory,Physical reserved,Available physical,Ordered in total\n"
        "A,Available,70,20,50,8\nA,Blocking,6,6,0,0",
        "Item,Location,On Hand,Committed,Available,On Order,Back Ordered\nA,East,30,5,25,9,1\nA,West,40,0,40,0,0",
        "Product,Location,Lot/Serial Number,Inventoried Quantity,Reserved Quantity,Unit of Measure\n"
        "[A] Wipes,WH/Stock,1,70,3,Units",
        "Item,Item Name,Warehouse,Stock UOM,Opening Qty,In Qty,Out Qty,Balance Qty,Balance Value\n"
        "A,W,Main,Nos,5,75,10,70,9",
        "Malzeme Kodu;Fiili Stok;Gerçek Stok;Sevkedilebilir Stok;Ana Birim\nA;70;65;40;ADET",
        "Stok Kodu;Durumu;Miktar\nA;Serbest;70\nA;Karantina;3\nA;HASARLI;2",
        "SKU,Qty,On hold\nA,70,No\nA,5,Yes",
        "SKU,Bin,Qty\nA,1,90\nA,2,(15)\nA,3,5-",
    ],
)
def test_a_list_of_stock_gives_what_can_be_sold(text):
    held = [("A", units, date(2027, 1, 5)) for word, units in IN_INSPECTION.items() if word in text]
    assert read("stock", text) == [("A", 70), *held]


def test_shipments_are_what_was_delivered_less_returns():
    text = "Material;Sold-to party;Ship date;Order qty;Delivered qty;Document type;Status\n"
    text += "A;K1;15.01.2027;90;60;Delivery;Completed\nA;K1;15.01.2027;9;9;Return;Completed\n"
    text += "A;K1;15.01.2027;5;5;Delivery;Cancelled"
    assert read("shipments", text) == [("A", "K1", DUE, 51)]


def test_a_column_of_returns_is_taken_off_on_request():
    text = "SKU;Week;Sales;Returns\nA;2026-W50;90;12"
    assert "Returns=returned" in faults("history", text)[0].answers
    assert read("history", text, columns=["Returns=returned"])[0][3] == 78


def test_a_product_whose_stock_is_all_blocked_is_counted_as_0():
    plant = PLANT.replace(stock=(r.Stock("A", 9), r.Stock("B", 9)))
    update = read_update(("stock.csv", b"SKU;Status;Qty\nA;Blocked;9\nFILM;Blocked;1"), plant, Options())
    assert sorted(update.applied_to(plant)["stock"]) == [r.Stock("A", 0), r.Stock("B", 9)]


def test_an_update_closes_the_orders_that_it_lists_as_closed():
    plant = PLANT.replace(orders=tuple(r.Order(number, "K1", "A", 5, DUE) for number in "789"))
    text = "Order;Customer;Item;Open Qty;Due;Status\n7;K1;A;0;15.01.2027;Open\n8;K1;A;5;15.01.2027;Cancelled"
    update = read_update(("orders.csv", text.encode()), plant, Options(), "update")
    assert [row.order for row in update.applied_to(plant)["orders"]] == ["9"]


def test_a_column_with_many_values_is_asked_about_as_a_whole():
    text = "SKU;Şube;Qty\n" + "".join(f"A;S{number};1\n" for number in range(20))
    assert [fault.answers for fault in faults("stock", text)] == [["Şube=ignore", "Şube=site"]]


def test_what_is_left_out_is_counted():
    said = remarks("orders", ORDER_LISTS["Business Central"])
    assert "“Document Type”: 2. They have Quote (1), Return Order (1)" in said
    assert "nothing is still open: 1" in said


ORDERS = "Order;Customer;Item;Qty;Due;{}\n7;K1;A;90;15.01.2027;{}\n8;K1;A;50;15.01.2027;{}"
STOCK = "Item;On hand;{}\nA;90;{}\nA;50;{}"


@pytest.mark.parametrize(
    ("table", "extra", "option", "answers", "quantities"),
    [
        ("orders", ("Status", "Open", "Parked"), "rows", ["Status:Parked=skip"], [90]),
        ("orders", ("Line Status", "Open", "Draft"), "rows", ["Line Status:Draft=keep"], [90, 50]),
        ("orders", ("Sales Document Type", "OR", "ZRE"), "rows", ["Sales Document Type:ZRE=skip"], [90]),
        ("orders", ("Flag", "Open", "Cancelled"), "columns", ["Flag=status"], [90]),
        ("orders", ("Qty 2", 30, 0), "columns", ["Qty 2=open"], [30]),
        ("orders", ("Menge offen", 30, 20), "columns", ["Menge offen=quantity"], [30, 20]),
        ("orders", ("Backorder Qty", 30, 20), "columns", ["Backorder Qty=ignore"], [90, 50]),
        ("orders", ("Balance", 1800, 700), "columns", ["Balance=ignore"], [90, 50]),
        ("orders", ("Shipped", 0, 1), "columns", ["Shipped=closed"], [90]),
        ("orders", ("Quantity", 9, 5), "columns", ["Quantity=quantity"], [9, 5]),
        ("orders", ("% Delivered", 60, 0), "columns", ["% Delivered=ignore"], [90, 50]),
        ("orders", ("Open Confirmed Qty", 30, 20), "columns", ["Open Confirmed Qty=open"], [30, 20]),
        ("orders", ("Qty Invoiced", 60, 0), "columns", ["Qty Invoiced=delivered"], [30, 50]),
        ("orders", ("Closed", "", "12.01.2027"), "columns", ["Closed=closed"], [90]),
        ("orders", ("LINESTATUS", 10, ""), "rows", ["LINESTATUS:10=skip"], [50]),
        ("orders", ("Sales UoM Code", "DZ", "DZ"), "columns", ["Sales UoM Code=unit"], [1080, 600]),
        ("orders", ("Delivering Plant", 1, 2), "rows", ["Delivering Plant:1=skip", "Delivering Plant:2=keep"], [50]),
        ("stock", ("Plant", 1000, 2000), "rows", ["Plant:1000=keep", "Plant:2000=skip"], [90]),
        ("stock", ("Warehouse", "Main", "Hurda Deposu"), "rows", ["Warehouse:Hurda Deposu=skip"], [90]),
        ("stock", ("Qty 2", 7, 3), "columns", ["Qty 2=ignore"], [140]),
        ("stock", ("Blocked", 0, 20), "columns", ["Blocked=held"], [120]),
        ("stock", ("ME", "PC", "EUR"), "columns", ["ME=unit"], [90]),
    ],
)
def test_a_column_that_could_change_a_figure_is_asked_about(table, extra, option, answers, quantities):
    text = (ORDERS if table == "orders" else STOCK).format(*extra)
    asked = faults(table, text)
    assert {fault.option for fault in asked} == {option}
    assert all(
        answer in fault.answers and f'"{answer}"' in str(fault) for fault, answer in zip(asked, answers, strict=True)
    )
    assert [row[3 if table == "orders" else 1] for row in read(table, text, **{option: answers})] == quantities


@pytest.mark.parametrize(
    "extra",
    [
        ("Plant", 1000, 1000), ("Line No", 10, 20), ("Unit Price", 2, 3), ("Net Weight", 7, 8), ("Qty Picked", 1, 2),
        ("State", "TX", "CA"), ("Payment Status", "Paid", "Late"), ("Status", "Released", ""), ("Size", "L", "M"),
        ("Currency", "EUR", "TRY"), ("Stock Qty", 7, 7), ("Qty 2", 90, 50), ("Unit", "Adet", "PCS"), ("Note", "x", "*"),
        ("Cases", 9, 10), ("Product Status", "New", "Phase-out"), ("Order Type", "Sales", "Sales"),
    ],
)  # fmt: skip
def test_a_column_that_changes_nothing_is_not_asked_about(extra):
    assert [row[3] for row in read("orders", ORDERS.format(*extra))] == [90, 50]


def test_an_answer_holds_for_the_same_headings_until_another_is_given():
    text = STOCK.format("Plant", 1000, 2000)
    kept = {"item|onhand|plant": Choice("stock", {}, {"rows": {"plant:1000": "keep", "plant:2000": "skip"}})}
    assert read("stock", text, remembered=kept) == [("A", 90)]
    assert read("stock", text, remembered=kept, rows=["2000=keep"]) == [("A", 140)]
    assert faults("stock", STOCK.format("Plant", 3000, 3000), remembered=kept)[0].option == "rows"
    assert "Every row is left out" in str(faults("stock", STOCK.format("Plant", 2000, 2000), remembered=kept)[0])


def test_a_mapping_that_picks_the_open_quantity_has_nothing_taken_off_it():
    text = "Order;Customer;Item;Qty;Delivered;Rest;Due\n7;K1;A;90;60;30;15.01.2027"
    assert read("orders", text, chosen={"orders.csv": Choice("orders", {"rest": "quantity"})})[0][3] == 30


@pytest.mark.parametrize(
    "answer", [{"rows": ["Parked"]}, {"rows": ["Parked=maybe"]}, {"units": ["CS=0"]}, {"units": ["CS=nan"]}]
)
def test_a_malformed_answer_is_refused(answer):
    with pytest.raises(ValueError, match="takes"):
        Options(**answer)


def test_a_misspelt_kind_is_not_taken_for_an_erps_own_type():
    assert faults("orders", ORDERS.format("Type", "specal", ""))[0].column == "kind"


def test_a_part_delivered_with_no_open_quantity_earns_a_warning():
    assert "count in full" in remarks("orders", ORDERS.format("Status", "Open", "Partially Fulfilled"))


@pytest.mark.parametrize("cell", ["-120", "120-", "(120)", "−120"])
def test_what_stays_under_zero_counts_as_0(cell):
    text = f"SKU;Qty\nA;200\nA;{cell}\nB;{cell}"
    assert read("stock", text) == [("A", 80), ("B", 0)]
    assert "warning: stock, row 4, cell B4" in remarks("stock", text)


def test_a_return_is_netted_only_against_its_own_order():
    text = "order,customer,product,quantity,due_date\n7,K1,A,40,2027-01-15\n7,K1,A,-10,2027-01-15\n8,K1,A,-5,2027-01-15"
    assert read("orders", text) == [("7", "K1", "A", 30, DUE)]


def test_a_negative_forecast_under_canonical_headings_is_a_slip():
    assert "negative" in str(faults("forecasts", "product,customer,period,quantity\nA,K1,2027-W01,-5")[0])


def test_a_ledger_that_writes_goods_out_as_negative_is_asked_about():
    text = "Item No.,Customer,Posting Date,Quantity\n" + "".join(f"A,K1,2027-01-1{day},-{day}\n" for day in (3, 4, 5))
    assert "Quantity=issued" in faults("shipments", text)[0].answers
    assert [row[3] for row in read("shipments", text, columns=["Quantity=issued"])] == [3, 4, 5]


def test_zeros_are_dropped_or_added_where_one_code_fits():
    plant = PLANT.replace(products=(*PLANT.products, r.Product("52", 1), r.Product("00063", 1)))
    assert read("stock", "Material,Qty\n000000000000000052,1\n63,2", plant=plant) == [("52", 1), ("00063", 2)]
    assert "Unknown product" in str(faults("stock", "Material,Qty\n000000417,1", plant=plant)[0])


@pytest.mark.parametrize(
    "text",
    [
        "Tarih;Tatil\n23.04.2027;Çocuk Bayramı\n01.05.2027;Emek Günü",
        "Holiday,Date,Day\nChildren's Day,2027-04-23,Friday\nLabour Day,2027-05-01,Saturday",
        "23 Nisan 2027\n1 Mayıs 2027",
        "date\n2027-04-23\n2027-05-01",
    ],
)
def test_a_holiday_closes_every_line_for_the_day(text):
    spans = [(line, str(start), str(end)) for line, start, end, *_ in read("downtime", text)]
    assert spans == [
        ("*", "2027-04-23 00:00:00", "2027-04-24 00:00:00"),
        ("*", "2027-05-01 00:00:00", "2027-05-02 00:00:00"),
    ]


def test_a_start_with_no_end_is_no_holiday():
    assert faults("downtime", "line,start\nL1,2027-04-23")[0].column == "end"
    assert "needs a column for the end" in str(faults("downtime", "date\n2027-04-23 07:00")[0])


def test_a_list_with_headings_and_no_rows_is_still_recognised():
    for erp in ("SAP", "Business Central", "Logo"):
        (layout,) = open_contents(("export.csv", ORDER_LISTS[erp].partition("\n")[0].encode()), Options()).layouts
        assert (layout.table.name, layout.first_rows) == ("orders", [])


def test_a_month_of_0_stays_a_forecast_around_a_new_week():
    plant = PLANT.replace(forecasts=(r.Forecast("A", "K1", "2027-02", 0),))
    update = read_update(("forecasts.csv", b"SKU;Customer;2027-W06\nA;K1;5"), plant, Options())
    weeks = {row.period: row.quantity for row in update.applied_to(plant)["forecasts"]}
    assert weeks == {"2027-W05": 0, "2027-W06": 5, "2027-W07": 0, "2027-W08": 0}


@pytest.mark.parametrize("heading", ["Posting Date", "Ship date", "Actual GI Date", "İrsaliye Tarihi", "Sevk tarihi"])
def test_the_day_of_a_shipment_is_a_period_of_history(heading):
    assert read("history", f"{heading},Item No.,Quantity\n2026-12-16,A,11")[0][:2] == ("A", "2026-12-16")


def test_a_lone_subtotal_that_is_right_gets_no_warning():
    stock = "Material,Storage Location,Unrestricted\nA,1,20\nA,2,6\n* Total,,{}\nB,1,13"
    assert "not the sum" not in remarks("stock", stock.format(26))
    assert "not the sum" in remarks("stock", stock.format(31))


def test_the_warehouses_that_count_as_on_hand_are_named():
    text = "Item,Warehouse,On Hand\nA,W1,30\nB,W1,5\nA,W3,40\nA,Quarantine,7"
    assert "under “Warehouse” count as on hand: W1 (2), W3 (1)." in str(remarks("stock", text))
