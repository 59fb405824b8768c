import re

from django.contrib.staticfiles import finders
from django.template import Context, Template

from apps.ui import glossary, manual
from apps.ui.discovery import app_modules


def exists(place):
    page, _, heading = place.partition("#")
    return page in manual.chapters() and (not heading or heading in manual.chapters()[page].headings)


def test_every_link_into_the_manual_has_its_heading():
    places = [term.manual for term in glossary.TERMS.values()]
    places += [entry.manual for module in app_modules("menu") for entry in getattr(module, "ENTRIES", ())]
    for name, chapter in manual.chapters().items():
        places += [
            (page or name) + heading for page, heading in re.findall(r'href="(?:/manual/(.*?)/)?(#.*?)?"', chapter.html)
        ]
    assert len(places) > 60
    assert [place for place in places if place and not exists(place)] == []


def test_links_and_pictures_stay_on_this_server():
    text = (
        "# A\n\n## What's *new*?\n[b](b.md#top), [code](../run.py), [site](https://example.org) ![c](images/c.png) <i>"
    )
    chapter = manual.render(text, ["b"])
    assert (chapter.title, chapter.headings) == ("A", {"whats-new": "What's new?"})
    assert '<a href="/manual/b/#top">b</a>, code, site <img src="/static/manual/c.png" alt="c" /> &lt;i' in chapter.html


def test_the_manual_opens_on_the_chapter_for_the_role_with_its_pictures(sales_client, planner_client):
    assert sales_client.get("/manual/")["Location"] == "/manual/sales/"
    assert planner_client.get("/manual/")["Location"] == "/manual/planning/"
    assert planner_client.get("/manual/nothing/").status_code == 404
    pictures = re.findall(r'src="/static/(manual/.*?)"', planner_client.get("/manual/plans/").text)
    assert pictures
    assert all(finders.find(picture) for picture in pictures)


def test_a_word_of_the_glossary_explains_itself_and_no_other_does():
    def tile(label):
        return Template("{% load ui %}{% stat label 5 %}").render(Context({"label": label}))

    assert 'title="Stock kept for what customers of higher priority' in tile("Protected")
    assert 'data-url="/manual/sales/#' in tile("Protected")
    assert "<button" not in tile("Quantity")


def test_the_trades_words_lead_to_the_glossary(planner_client):
    for text, key in (("backlog", "open_backlog"), ("ATP", "available_to_promise"), ("time fence", "frozen")):
        assert f'#{key}"' in planner_client.get("/search/", {"text": text}).text
