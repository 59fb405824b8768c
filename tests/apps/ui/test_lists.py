import csv
import io
import re

import openpyxl
import pytest

from apps.accounts.models import User
from apps.ui.columns import Number, Text
from apps.ui.lists import ListPage

NAMES = ["IŞIK Çay", "İnci", "Crème", "100%_sure", "<img src=x onerror=alert(1)>", "=1+1"]


class People(ListPage):
    title = "People <all>"
    columns = {"name": Text("Name"), "id": Number("Number")}
    search = ("name",)
    ordering = ("id",)
    per_page = 4

    def get_rows(self):
        return User.objects.exclude(name="")


class PeopleInMemory(People):
    def get_rows(self):
        return list(super().get_rows().values())


@pytest.fixture(params=[People, PeopleInMemory])
def get(request, rf, admin):
    User.objects.bulk_create(User(username=f"u{number}", name=name) for number, name in enumerate(NAMES))

    def get(**query):
        asked = rf.get("/people/", query)
        asked.user = admin
        response = request.param.as_view()(asked)
        return response.render() if hasattr(response, "render") else response

    return get


def shown(response):
    return [row.get_cell("name") for row in response.context_data["table"].paginated_rows]


def test_search_ignores_case_accents_and_the_turkish_i(get):
    for text, found in [("cay isik", 0), ("ışık", 0), ("INCI", 1), ("ınci", 1), ("CREME", 2), ("%", 3), ("_", 3)]:
        assert shown(get(q=text)) == [NAMES[found]], text
    assert "Nothing matches" in get(q="isik inci").text


def test_sorting_and_paging_survive_nonsense(get):
    assert shown(get(sort="-id")) == NAMES[::-1][:4]
    assert shown(get(page=2)) == shown(get(page=99)) == NAMES[4:]
    assert shown(get(page="x", sort="password")) == NAMES[:4]


def test_names_stay_text_on_the_page(get):
    page = get(page=2).text
    assert "&lt;img src=x" in page and "<img src=x" not in page
    assert re.search("<title>(.*)</title>", page)[1] == "People &lt;all&gt; · Lotline"


def test_a_download_has_all_pages_and_no_formula(get):
    sheet = openpyxl.load_workbook(io.BytesIO(get(download="xlsx").content)).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(name, "s") for name in ["Name", *NAMES]]
    assert sheet["B2"].data_type == "n"
    rows = list(csv.reader(io.StringIO(get(download="csv", q="1+1").content.decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["Name", "'=1+1"]
