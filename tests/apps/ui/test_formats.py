from datetime import UTC, date, datetime

import numpy as np
import pytest
from django.utils import timezone, translation

from apps.ui import charts, formats, menu, site
from apps.ui.downloads import attachment
from lotline.model.messages import say


@pytest.mark.parametrize(
    ("write", "english", "turkish"),
    [
        (lambda: formats.number(1234567.891, 1), "1,234,567.9", "1.234.567,9"),
        (lambda: formats.number(-0.2), "0", "0"),
        (lambda: formats.quantity(1200), "1,200", "1.200"),
        (lambda: formats.quantity(0.50), "0.5", "0,5"),
        (lambda: formats.quantity(0), "0", "0"),
        (lambda: formats.percent(0.9425, 2), "94.25%", "%94,25"),
        (lambda: formats.percent(-0.05), "-5%", "-%5"),
        (lambda: formats.day(date(2027, 2, 1)), "1 Feb 2027", "1 Şub 2027"),
        (lambda: formats.short_day("2027-02-01"), "Mon 1 Feb", "1 Şub Pzt"),
        (lambda: formats.message(say("%(n)s, %(m).1f", n=1500.5, m=2).to_json()), "1,500.5, 2.0", "1.500,5, 2.0"),
    ],
)
def test_values_are_written_the_local_way(write, english, turkish):
    assert write() == english
    with translation.override("tr"):
        assert write() == turkish


@pytest.mark.parametrize(
    "write", [formats.number, formats.quantity, formats.percent, formats.compact, formats.duration]
)
def test_what_is_not_a_number_is_a_dash(write):
    assert {write(None), write(""), write(float("nan")), write(float("inf"))} == {"–"}


@pytest.mark.parametrize(("currency", "text"), [("EUR", "-€1,250"), ("CHF", "-1,250\u00a0CHF"), ("", "-1,250")])
def test_money_is_in_the_plants_currency(monkeypatch, currency, text):
    monkeypatch.setattr(site, "_provider", lambda: site.Site(currency=currency))
    assert formats.money(-1250.4) == text


def test_moments_are_on_the_plants_clock():
    with timezone.override("Europe/Istanbul"):
        assert formats.moment(datetime(2027, 1, 4, 22, 30, tzinfo=UTC)) == "5 Jan 2027 01:30"
        assert formats.clock(datetime(2027, 1, 4, 22, 30)) == "22:30"


def test_a_chart_escapes_all_but_its_own_markup():
    trace = {"x": np.array(["<b>"]), "y": [np.nan], "text": [charts.lines("<i>", "a&b")], "hovertemplate": "%{x}<br>"}
    spec = charts.chart([trace], {"title": {"text": "<a href=x>"}})
    assert spec["data"] == [
        {"x": ["&lt;b&gt;"], "y": [None], "text": ["&lt;i&gt;<br>a&amp;b"], "hovertemplate": "%{x}<br>"}
    ]
    assert spec["layout"]["title"] == {"text": "&lt;a href=x&gt;"}


def test_a_name_cannot_break_out_of_a_download_header():
    assert attachment(b"", '../a"\r\nX: <b>.csv')["Content-Disposition"] == 'attachment; filename="_a_X_ _b_.csv"'


@pytest.mark.parametrize(
    ("address", "current"),
    [("/a/1/", "/a/"), ("/a/b/?q=x", "/a/b/"), ("/a/?page=2&view=late", "/a/?view=late"), ("/c/", "")],
)
def test_the_nearest_link_is_the_current_one(address, current):
    assert menu.nearest(["/a/?view=late", "/a/", "/a/b/"], address) == current


def test_an_axis_has_its_percent_sign_where_the_language_puts_it():
    traces = [{"x": [1], "y": [0.5], "hovertemplate": "%{x}: %{y:.1%}"}]
    target = {"xref": "paper", "x0": 0, "x1": 1, "y0": 0.75, "y1": 0.75}
    layout = {"yaxis": {"tickformat": ".0%", "range": [0.25, 1]}, "shapes": [target]}
    assert charts.chart(traces, layout)["data"] == traces
    with translation.override("tr"):
        spec = charts.chart(traces, layout)
    assert spec["data"] == [{"x": [1], "y": [50], "hovertemplate": "%{x}: %%{y:.1f}"}]
    assert spec["layout"]["yaxis"] == {"tickformat": ".0f", "tickprefix": "%", "range": [25, 100]}
    assert spec["layout"]["shapes"] == [target | {"y0": 75, "y1": 75}]
