"""People at browsers. They send each form as it was drawn, with whatever hidden fields it has."""

import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from urllib.parse import urljoin, urlsplit

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve, reverse

from apps.accounts.models import User
from tests.conftest import PASSWORD, api_of, client_of


class NothingToDo(Exception):
    """The plant is in no state for this step: it has no such row, or the page offers no such form."""


def route_of(address):
    return resolve(urlsplit(address).path).view_name


class Person:
    def __init__(self, name, role, language, **fields):
        self.name = name
        self.language = language
        user = User(username=name, role=role, language=language, **fields)
        user.set_password(PASSWORD)
        user.save()
        self.log_in()

    @property
    def user(self):
        return User.objects.get(username=self.name)

    def log_in(self):
        self.browser = client_of(self.user)
        self.program = api_of(self.user)

    def open(self, route, *args, **query):
        return self.visit(reverse(route, args=args, query=query))

    def visit(self, address):
        response = self.browser.get(address, follow=True)
        return Page(self, response.redirect_chain[-1][0] if response.redirect_chain else address, response)

    def form(self, route, *args, **query):
        """The form of a page that posts to itself."""
        return self.open(route, *args, **query).form(route)

    def script(self, route, *args, as_json=False, **values):
        """What a page's script sends."""
        return Call(self, reverse(route, args=args), values, as_json=as_json)

    def api(self, route, *args, method="post", key="", **values):
        as_json = "file" not in values
        return Call(self, reverse(f"api:{route}", args=args), values, method, as_json, key)

    def written(self, number):
        """As this person's language writes a number, with its thousands marked."""
        text = f"{number:,.3f}".rstrip("0").rstrip(".")
        return text.translate(str.maketrans(",.", ".,")) if self.language == "tr" else text

    def read(self, text):
        """The number in a figure such as "−₺1.234"."""
        digits = re.search(r"\d[\d.,]*", text)[0]
        digits = digits.replace(".", "").replace(",", ".") if self.language == "tr" else digits.replace(",", "")
        return -float(digits) if re.search("[−-]", text) else float(digits)


class Page:
    def __init__(self, person, address, response):
        self.person = person
        self.address = address
        self.response = response
        self.status = response.status_code

    @cached_property
    def html(self):
        is_html = self.response.get("Content-Type", "").startswith("text/html") and self.response.text.strip()
        return lxml.html.fromstring(self.response.text if is_html else "<p></p>")

    @property
    def context(self):
        return self.response.context

    def forms(self, route, *args):
        """Those that post to this route, and to these arguments of it if any are given."""
        found = []
        for element in self.html.iter("form"):
            target = urljoin(self.address, element.get("hx-post") or element.get("action") or "")
            posts = element.method == "POST" or element.get("hx-post")
            is_meant = not args or urlsplit(target).path == reverse(route, args=args)
            if posts and route_of(target) == route and is_meant:
                found.append(Form(self, element, target))
        return found

    def form(self, route, *args):
        for form in self.forms(route, *args):
            return form
        raise NothingToDo

    def links(self, route):
        addresses = [urljoin(self.address, link) for link in self.html.xpath("//a/@href") if link.startswith("/")]
        return [address for address in addresses if "/static/" not in address and route_of(address) == route]


@dataclass(frozen=True)
class Form:
    page: Page
    element: lxml.html.FormElement
    address: str
    typed: dict = field(default_factory=dict)

    @property
    def person(self):
        return self.page.person

    def __str__(self):
        return f"{self.person.name} sends {self.address} {_shown(self.typed)}"

    def has(self, name):
        return bool(self.element.xpath(".//*[@name=$name]", name=name))

    def drawn(self, name):
        return dict(self.element.form_values()).get(name, "")

    def choices(self, name):
        """The values of the buttons, boxes or options of that name."""
        path = ".//select[@name=$name]/option/@value | .//*[@name=$name]/@value"
        return [str(value) for value in self.element.xpath(path, name=name)]

    def fill(self, **values):
        """Type, tick or press. A field that the form lacks is a fault of the step."""
        assert all(map(self.has, values)), f"{self.address} lacks one of the fields {list(values)}"
        return replace(self, typed=self.typed | values)

    def drawn_for(self, colleague):
        """The same form in another's browser, filled in alike."""
        place = self.page.forms(route_of(self.address))
        number = [form.element for form in place].index(self.element)
        theirs = colleague.visit(self.page.address).forms(route_of(self.address))
        if len(theirs) != len(place):
            return None
        return replace(theirs[number], typed=self.typed)

    def send(self):
        values = {}
        for name, value in self.element.form_values():
            values.setdefault(name, []).append(value)
        values |= {name: self._text(name, value) for name, value in self.typed.items()}
        response = self.person.browser.post(self.address, {k: v for k, v in values.items() if v is not False})
        return Page(self.person, self.address, response)

    def _text(self, name, value):
        if isinstance(value, bool):
            return value and "on"
        if isinstance(value, int | float) and self.element.xpath(".//input[@name=$name][@type='text']", name=name):
            return self.person.written(value)
        return _plain(value)


@dataclass(frozen=True)
class Call:
    """A request that no form draws: a script's, or a program's to the API."""

    person: Person
    address: str
    typed: dict
    method: str = "post"
    as_json: bool = False
    key: str = ""  # for idempotency

    def __str__(self):
        return f"{self.person.name} calls {self.method.upper()} {self.address} {_shown(self.typed)}"

    def send(self):
        values = {name: _plain(value) for name, value in self.typed.items()}
        if route_of(self.address).startswith("api:"):
            send = getattr(self.person.program, self.method)
            headers = {"Idempotency-Key": self.key} if self.key else {}
            response = send(self.address, values, format="json" if self.as_json else "multipart", headers=headers)
        else:
            options = {"content_type": "application/json"} if self.as_json else {}
            response = self.person.browser.post(self.address, values, **options)
        return Page(self.person, self.address, response)


@dataclass(frozen=True)
class File:
    name: str
    content: bytes

    def __str__(self):
        return f"{self.name} {self.content.decode()!r}" if self.name.endswith(".csv") else self.name


def _plain(value):
    if isinstance(value, File):
        return SimpleUploadedFile(value.name, value.content)
    if isinstance(value, datetime):
        return value.isoformat(timespec="minutes")
    return value.isoformat() if isinstance(value, date) else value


def _shown(values):
    return " ".join(f"{name}={value}" for name, value in values.items())
