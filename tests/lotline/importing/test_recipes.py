"""Bills of materials, read by their unit, base quantity, scrap and dates."""

import pytest

from lotline.importing import Options, read_update
from lotline.model import records as r
from lotline.model.recipes import usage
from lotline.tables import errors
from tests.lotline.importing.files import PLANT, xlsx

STOCKED = (r.Component("BASE", 5, unit="Kg"), r.Component("OLD", 5))
MIXER = PLANT.replace(components=STOCKED, recipes=(r.Recipe("A", "BASE", 9, 1000, "g", 0.5),))


def upload(content, name="recipes.csv", **options):
    """What a unit of A takes afterwards, and all that was said."""
    update = read_update((name, content.encode() if isinstance(content, str) else content), MIXER, Options(**options))
    if errors(update.contents.faults):
        return None, "\n".join(map(str, errors(update.contents.faults)))
    after = update.known(MIXER)
    update.check(after)
    return None if errors(update.contents.faults) else usage(after)["A"], "\n".join(map(str, update.contents.faults))


@pytest.mark.parametrize(
    ("text", "kilograms"),
    [
        ("Product,Component,Quantity\nA,BASE,0.25", 0.25),
        ("Product,Component,Quantity,Unit\nA,BASE,250,Gram", 0.25),
        ("Product,Component,Quantity (g)\nA,BASE,250", 0.25),
        ("product,component,quantity,per,unit,scrap\nA,BASE,25,100,kg,0.1", 0.275),
        ("Product,Component,Quantity,Scrap %\nA,BASE,0.2,0.5", 0.201),
        ("Product,Component,Quantity\nA,BASE,0.2\nA,BASE,0.05", 0.25),
        ("Product,Component,Quantity,UoM,Scrap %\nA,BASE,0.2,kg,\nA,BASE,50,g,10%", 0.255),
        (
            "Material;Base quantity;Component;Component quantity;Component unit;Component scrap (%);"
            "Valid From;Valid To\n"
            "A;1000;BASE;250,5;KG;2,00;01.01.2020;31.12.9999\nA;1000;GONE;3;KG;0;01.01.2020;31.12.2021",
            0.25551,
        ),
        ("Product,Component,Quantity,Status\nA,BASE,0.25,Active\nA,OLD,1,Closed", 0.25),
    ],
)
def test_what_a_unit_takes(text, kilograms):
    assert upload(text)[0] == {"BASE": pytest.approx(kilograms)}


def test_a_base_quantity_on_the_first_row_holds_for_the_others():
    assert upload("Product,Base quantity,Component,Quantity\nA,100,BASE,25\n,,OLD,200")[0] == {"BASE": 0.25, "OLD": 2}


def test_a_row_that_begins_or_ends_within_the_horizon_gets_a_warning():
    takes, said = upload("Product,Component,Quantity,Valid from,Valid to\nA,OLD,1,,2027-01-10\nA,BASE,2,2027-01-11,")
    assert takes == {"OLD": 1}
    assert "ends on 2027-01-10" in said
    assert "begins on 2027-01-11" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Product,Component,Quantity,Unit\nA,BASE,2,l", "cannot be converted"),
        ("Product,Component,Quantity,Unit\nA,BASE,2,kg\nA,BASE,2,l", "cannot be converted"),
        ("Product,Component,Quantity,Unit\nA,OLD,250,g", "OLD has no unit"),
        ("Product,Alternative BOM,Component,Quantity\nA,1,BASE,2\nA,2,BASE,3", "Alternative BOM:2=skip"),
    ],
)
def test_what_would_give_a_wrong_quantity_is_refused(text, cause):
    takes, said = upload(text)
    assert takes is None
    assert cause in said


def test_a_workbooks_small_percentage_is_asked_about():
    book = xlsx({"recipes": [["Product", "Component", "Quantity", "Scrap %"], ["A", "BASE", 1, 0.1]]})
    assert "a share of 1, or a percentage" in upload(book, "bom.xlsx")[1]
    assert upload(book, "bom.xlsx", columns=["Scrap %=scrap"])[0] == {"BASE": 1.1}
