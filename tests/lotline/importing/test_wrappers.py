"""Tables inside HTML, MHTML, Excel 2003's XML, Strict Open XML and xlsb."""

import io
import quopri
import re
import struct
import zipfile
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotline.tables import BadInput, limits
from tests.lotline.importing.files import faults, read, xlsx, zipped

PAGE = """<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="windows-1254">
<style>td { color: red }</style><link rel=stylesheet href=look.css></head><body><![if gte mso 9]><![endif]>
<table><tr><td>Stok raporu</td></tr></table>
<TABLE><TR><TH rowspan=2>Ürün<br>Kodu<TH colspan=2>Miktar
<tr><th>Tahditsiz<th>Bloke
<tr><td rowspan="2"><font><nobr>&#x41;&nbsp;</nobr></font><td x:num="1234.5678">1.235<td>1
<tr><td>1,5<td>0
<tr><td>00417<script>x = "<td>9"</script><td>7<td>0
</TABLE></body></html>"""
XML = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Receipts"><Table>
<Row ss:Index="2"><Cell ss:Index="2"><Data ss:Type="String">Item</Data></Cell>
<Cell ss:MergeAcross="1"><Data ss:Type="String">Date</Data></Cell><Cell><Data ss:Type="String">Qty</Data></Cell></Row>
<Row><Cell ss:Index="2" ss:MergeDown="1"><Data ss:Type="String">A</Data><Comment><Data>ask Ali</Data></Comment></Cell>
<Cell><Data ss:Type="DateTime">2027-01-15T00:00:00.000</Data></Cell>
<Cell ss:Index="5"><Data ss:Type="Number">1.125</Data></Cell></Row>
<Row><Cell ss:Index="3"><Data ss:Type="String">16.01.2027</Data></Cell><Cell/>
<Cell><Data ss:Type="Number">7</Data></Cell></Row>
</Table></Worksheet></Workbook>"""
GRID = [("product", "customer", "2027-W01", "2027-W02"), ("A", "K1", "#N/A", 5)]


def mhtml(page):
    head = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\n'
    head += "Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset=utf-8\n\n"
    return head.encode() + quopri.encodestring(page.encode()) + b"\n--B--\n"


def xlsb(rows):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if value == "#N/A":
            return record(3, place + b"\x2a")
        return record(6, place + text(value)) if isinstance(value, str) else record(5, place + struct.pack("<d", value))

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13)) + b"".join(map(cell, range(len(row)), row))
    book = record(131) + record(143) + record(156, bytes(8) + text("rId1") + text("Plan")) + record(144) + record(132)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="%s/%s" Target="%s"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": link % (kind, "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link % (kind, "worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


def rewritten(rows, change):
    archive = zipfile.ZipFile(io.BytesIO(xlsx({"Plan": rows})))
    return zipped({name: change(archive.read(name)) for name in archive.namelist()})


def strict(xml):
    xml = xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml")
    return xml.replace(b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument")


def unreferenced(xml):
    return re.sub(rb'<c r="\w+"', b"<c", xml)


@pytest.mark.parametrize(
    "data", [PAGE.encode("cp1254"), PAGE.encode("utf-16"), mhtml(PAGE)], ids=["1254", "16", "mhtml"]
)
def test_a_page_saved_as_xls(data):
    assert read("stock", data, "export.xls") == [("A", 1236.0678), ("00417", 7)]


def test_a_page_is_read_in_the_code_page_that_it_declares():
    page = "<meta charset=windows-1250><table><tr><td>customer<td>priority<td>name<tr><td>K1<td>1<td>Łęcz</table>"
    assert read("customers", page.encode("cp1250")) == [("K1", 1, "Łęcz")]


@pytest.mark.parametrize("opened", ["<font>", "<div>", "<b><nobr>"])
def test_tags_that_are_never_closed_lose_no_row(opened):
    page = "<table><tr><td>SKU<td>Qty" + f"<tr><td>{opened}A<td>{opened}1" * 1500 + "</table>"
    assert read("stock", page) == [("A", 1500)]


def test_a_sheet_that_declares_entities_is_refused():
    book = rewritten(GRID, lambda xml: xml.replace(b"<worksheet", b'<!DOCTYPE worksheet [<!ENTITY e "5">]><worksheet'))
    assert "damaged" in str(faults("forecasts", book)[0])


def test_excel_2003_xml():
    assert read("receipts", XML, "export.xls") == [("A", date(2027, 1, 15), 1.125), ("A", date(2027, 1, 16), 7)]


def test_xlsb_is_read():
    assert read("forecasts", xlsb([GRID[0], ("A", "K1", 4, 5)]))[1] == ("A", "K1", "2027-W02", 5)


@pytest.mark.parametrize(
    ("make", "cell"),
    [
        (lambda: xlsb(GRID), "C2"),
        (lambda: rewritten(GRID, strict), "C2"),
        (lambda: rewritten(GRID, unreferenced), "C2"),
        (lambda: rewritten([GRID[0], ("A", "K1", "=D2", 5)], lambda xml: unreferenced(strict(xml))), "C2"),
        (lambda: "<table>" + "".join("<tr>" + "<td>{}".join([""] * 5).format(*row) for row in GRID) + "</table>", "C2"),
    ],
)
def test_an_error_is_never_a_blank(make, cell):
    assert [fault.cell for fault in faults("forecasts", make())] == [cell]


def test_an_error_in_excel_2003_xml():
    assert "#N/A" in str(faults("receipts", XML.replace('"Number">7', '"Error">#N/A'))[0])


def test_no_entity_is_followed(tmp_path):
    (tmp_path / "code.txt").write_text("B")
    declared = f'<!DOCTYPE Workbook [<!ENTITY e SYSTEM "{(tmp_path / "code.txt").as_uri()}">]>'
    assert "entities" in str(
        faults("receipts", XML.replace("<Workbook", declared + "<Workbook").replace(">A<", ">&e;<"))[0]
    )
    assert "“&e;”" in str(faults("stock", f"{declared}<table><tr><td>SKU<td>Qty<tr><td>&e;<td>1</table>")[0])
    book = rewritten(GRID, lambda xml: xml.replace(b"<workbook", declared.encode() + b"<workbook"))
    assert "damaged" in str(faults("forecasts", book)[0])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<table><tr><td colspan=9000 rowspan=9000>1</table>", "more cells"),
        ("<table><tr><td colspan=999999>1</table>", "more cells"),
        (XML.replace('Row ss:Index="2"', 'Row ss:Index="99999999"'), "more rows"),
        (XML.replace('Cell ss:Index="5"', 'Cell ss:Index="99999999"'), "more cells"),
        (XML[:-40], "damaged"),
    ],
    ids=range(5),
)
def test_a_small_file_cannot_ask_for_a_vast_table(text, said):
    assert said in str(faults("receipts", text)[0])


@pytest.mark.parametrize("text", [PAGE, XML], ids=["html", "xml"])
def test_the_limit_on_cells_holds(text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    assert "more cells" in str(faults("stock", text)[0])


@settings(max_examples=150, derandomize=True)
@given(
    st.sampled_from([PAGE.encode(), XML.encode(), mhtml(PAGE)]),
    st.integers(0, 900),
    st.integers(0, 40),
    st.binary(max_size=4),
)
def test_a_damaged_file_is_read_or_refused_by_name(data, start, length, noise):
    try:
        read(
            "receipts" if b"Receipts" in data else "stock", data[:start] + noise + data[start + length :], "export.xls"
        )
    except BadInput as error:
        assert all(fault.sheet for fault in error.faults)
