import gettext

import pytest
from babel.messages import Catalog, pofile

from planning_site import catalogues, extraction


def test_strings_are_found_in_python_templates_and_the_library(tmp_path):
    (tmp_path / "a.py").write_text('say("%(n)s late", n=other("no"))\npgettext_lazy("menu", "Plan")\n_("A" "B")')
    (tmp_path / "a.html").write_text(
        "{% load i18n %}\n   <p>{% translate 'Hello' %}\n {% stat _('Cost') 1 %}\n"
        "{% blocktranslate count n=2 %}{{ n }} run{% plural %}{{ n }} runs{% endblocktranslate %}"
    )
    found = extraction.template_of(sorted(tmp_path.iterdir()), tmp_path)
    assert {(message.context, message.id) for message in found if message.id} == {
        (None, "%(n)s late"),
        ("menu", "Plan"),
        (None, "AB"),
        (None, "Hello"),
        (None, "Cost"),
        (None, ("%(n)s run", "%(n)s runs")),
    }


@pytest.mark.parametrize(
    ("translation", "is_faulty"),
    [
        ("%(n)s geç", False),
        ("%%%(n)s geç", False),
        ("", True),
        ("geç", True),
        ("%(m)s geç", True),
        ("%(n)s % geç", True),
    ],
)
def test_a_translation_that_cannot_be_filled_is_a_fault(translation, is_faulty):
    catalogue = Catalog("tr")
    catalogue.add("%(n)s late", translation)
    assert bool(list(extraction.faults(catalogue))) == is_faulty


def test_a_catalogue_is_compiled_elsewhere_and_again_when_it_changes(tmp_path):
    source = tmp_path / "package/tr/LC_MESSAGES/django.po"
    source.parent.mkdir(parents=True)
    for word in ("Ürün", "Mamul"):
        catalogue = Catalog("tr", fuzzy=False)
        catalogue.add("Product", word)
        with source.open("wb") as file:
            pofile.write_po(file, catalogue)
        folder = catalogues.compiled(tmp_path / "data", tmp_path / "package")
        assert gettext.translation("django", folder, ["tr"]).gettext("Product") == word
    assert list(source.parent.iterdir()) == [source]
