import csv
from datetime import timedelta

import pytest

from planning_site.cli import main
from tests.lotline.forecasting.histories import week
from tests.plants import MONDAY

WEEKS = [week(n) for n in range(-12, 0)]
DAYS = [MONDAY + timedelta(n) for n in range(-84, 2)]  # the last week is not whole
FILES = {
    "list": "product,period,quantity\n" + "".join(f"A,{name},70\n" for name in WEEKS),
    "a blank": "product,period,quantity\n"
    + "".join(f"A,{name},{70 if n != 5 else ''}\n" for n, name in enumerate(WEEKS)),
    "grid": f"SKU;{';'.join(WEEKS)}\nA;{';'.join(['70'] * 12)}\n",
    "days by products": "date,A\n" + "".join(f"{day},10\n" for day in DAYS),
    "Turkish": "Ürün Kodu;Tarih;Satış Miktarı\n" + "".join(f"A;{day:%d.%m.%Y};10\n" for day in DAYS),
}


@pytest.fixture
def forecast(tmp_path):
    def run(text, *options):
        (tmp_path / "sales.csv").write_text(text, "utf-8")
        out = tmp_path / "out" / "forecasts.csv"
        code = main(["forecast", str(tmp_path / "sales.csv"), "--out", str(out), *options])
        return list(csv.DictReader(out.read_text("utf-8").splitlines())) if out.exists() else code

    return run


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_any_layout_gives_the_weeks_after_the_last_whole_one(forecast, text):
    rows = forecast(text, "--periods", "2", "--period", "week")
    assert list(rows[0]) == ["product", "period", "quantity", "sigma", "basis"]
    assert [(row["period"], float(row["quantity"])) for row in rows] == [(week(0), 70), (week(1), 70)]


def test_customers_get_their_share_and_their_own_sigma(forecast):
    text = "product,customer,period,quantity\nB,K1,2026-01,0\n"
    text += "".join(
        f"A,K1,2026-{n:02d},{60 + 10 * (-1) ** n}\nA,K2,2026-{n:02d},{40 - 10 * (-1) ** n}\n" for n in range(1, 13)
    )
    rows = forecast(text, "--periods", "1", "--period", "month", "--like", "N=A")
    found = {(row["product"], row["customer"]): (float(row["quantity"]), float(row["sigma"])) for row in rows}
    assert found["A", "K1"] == found["N", "K1"] == pytest.approx((60, 10), abs=2.5)
    assert found["A", "K2"] == pytest.approx((40, 10), abs=2.5)
    assert found["B", ""] == (0, 0)


@pytest.mark.parametrize(
    ("text", "said"),
    [("product,period,quantity\nA,2026-W50,many", "row 2"), ("product,period,quantity\n", "no sales")],
)
def test_bad_input_is_named_and_nothing_is_written(forecast, capsys, text, said):
    assert forecast(text, "--periods", "2", "--period", "week") == 2
    assert said in capsys.readouterr().err


def test_a_second_column_that_could_be_the_figure_is_refused(tmp_path, capsys):
    sales = tmp_path / "sales.csv"
    sales.write_text("Item,Week,Qty,Netto\n" + "".join(f"A,2026-W{week},9,7\n" for week in range(40, 50)))
    arguments = ["forecast", str(sales), "--out", str(tmp_path / "out.csv"), "--periods", "1", "--period", "week"]
    assert main(arguments) == 2
    assert '--columns "Netto=ignore"' in capsys.readouterr().err
    assert main([*arguments, "--columns", "Netto=ignore"]) == 0
    assert "Qty → actual" in capsys.readouterr().err
