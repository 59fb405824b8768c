"""Follows the links from the start page, as a user could."""

import csv
import html
import io
import re
from urllib.parse import parse_qsl, urljoin, urlsplit

import openpyxl
from django.urls import resolve

from tests.apps.filled import FORMULA

LINK = re.compile(r'<(?:a [^>]*?href|[^>]*?hx-get)="([^"#]+)')


def kind_of(url):
    """Pages that differ only in which row they show, or in its order, are visited once."""
    parts = urlsplit(url)
    match, query = resolve(parts.path), dict(parse_qsl(parts.query))
    return match.view_name, match.kwargs.get("table"), match.kwargs.get("page"), query.get("download")


def crawl(client):
    waiting, seen = ["/"], set()
    while waiting:
        url = waiting.pop(0)
        if kind_of(url) not in seen:
            seen.add(kind_of(url))
            response = client.get(url)
            if response.status_code == 302:
                waiting.append(urljoin(url, response["Location"]))
            elif response["Content-Type"].startswith("text/html"):
                waiting += [urljoin(url, html.unescape(link)) for link in LINK.findall(response.text)]
            yield url, response


def faults_of(response):
    kind = response["Content-Type"]
    if response.status_code >= 400:
        yield f"status {response.status_code}"
    if "<" in response.get("Content-Disposition", ""):
        yield "markup in a header"
    if kind.startswith("text/html"):
        if "<img src=x" in response.text:
            yield "a name became markup"
        if "\\u003Cimg" in "".join(re.findall(r"data-chart .*?</script>", response.text)):
            yield "a name became markup in a chart"
        if re.search(r"<script(?![^>]*(src=|application/json))|<[^<>\"]*(\"[^\"]*\"[^<>\"]*)* on\w+=", response.text):
            yield "an inline script"
    elif kind.startswith("text/csv"):
        if any(cell.startswith(FORMULA) for row in csv.reader(io.StringIO(response.text)) for cell in row):
            yield "a name became a formula"
    elif "spreadsheet" in kind:
        sheets = openpyxl.load_workbook(io.BytesIO(response.getvalue()), read_only=True)
        if any(cell.data_type == "f" and cell.value == FORMULA for sheet in sheets for row in sheet for cell in row):
            yield "a name became a formula"


def test_every_link_works_and_names_stay_text(filled, admin_client):
    answers = dict(crawl(admin_client))
    assert [(url, fault) for url, response in answers.items() for fault in faults_of(response)] == []
    assert {"plan_pages:gantt", "plan_pages:workbook", "sales:booking", "plant:edit"} <= {
        kind_of(url)[0] for url in answers
    }


def test_sales_staff_are_offered_no_link_that_is_closed_to_them(filled, sales_client):
    answers = dict(crawl(sales_client))
    assert answers["/"]["Location"] == "/sales/"
    assert [(url, fault) for url, response in answers.items() for fault in faults_of(response)] == []
