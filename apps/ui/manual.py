"""The pages of docs/, served as the manual."""

import re
from functools import cache
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.templatetags.static import static
from django.urls import reverse
from django.utils.safestring import SafeString
from markdown_it import MarkdownIt
from markdown_it.token import Token

FIRST = ("planning", "plans", "sales", "scenarios", "uploads", "tables")  # the others follow by name
FOR_DEVELOPERS = ("architecture", "contributing")


class Chapter(NamedTuple):
    title: str
    html: SafeString
    headings: dict[str, str]  # by anchor


def address(place: str = "") -> str:
    """Of `page#heading`, or of the manual's first page."""
    page, mark, heading = place.partition("#")
    return reverse("manual", args=[page] if page else []) + mark + heading


@cache
def chapters() -> dict[str, Chapter]:
    files = {path.stem: path for path in settings.MANUAL_DIR.glob("*.md") if path.stem not in FOR_DEVELOPERS}
    names = sorted(files, key=lambda name: (FIRST.index(name) if name in FIRST else len(FIRST), name))
    return {name: render(files[name].read_text(encoding="utf-8"), names) for name in names}


def render(text: str, pages: list[str]) -> Chapter:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(re.sub(r"(?ms)^<!--.*?-->", "", text))
    title, tokens = _plain(tokens[1]), tokens[3:]  # a page opens with its title
    headings = {}
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            heading = _plain(tokens[index + 1])
            anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")  # as on GitHub, so links work on both
            while anchor in headings:
                anchor += "-1"
            token.attrSet("id", anchor)
            headings[anchor] = heading
        _relink(token.children or [], pages)
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = html.replace("<table>", '<div class="table-wrap"><table class="table">').replace(
        "</table>", "</table></div>"
    )
    return Chapter(title, SafeString(html.replace("<pre>", '<pre tabindex="0">')), headings)


def _plain(inline: Token) -> str:
    return "".join(part.content for part in inline.children or [])


def _relink(parts: list[Token], pages: list[str]) -> None:
    """A link to what is not served here, such as a source file, keeps only its text."""
    served = True
    for part in parts:
        if part.type == "image":
            part.attrSet("src", static(f"manual/{str(part.attrs['src']).removeprefix('images/')}"))
        elif part.type == "link_open":
            target = urlsplit(str(part.attrs["href"]))
            page = target.path.removesuffix(".md")
            served = not target.netloc and (page in pages or not page)
            if served and page:
                part.attrSet("href", address(f"{page}#{target.fragment}".rstrip("#")))
        if part.type in ("link_open", "link_close"):
            part.hidden = not served
