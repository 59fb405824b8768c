"""A page's forms, as a browser would send them."""

from html.parser import HTMLParser
from urllib.parse import urljoin


class Form:
    def __init__(self, client, action):
        self.client = client
        self.action = action
        self.values = {}

    def send(self, **typed):
        return self.client.post(self.action, self.values | typed, follow=True)


class _Reader(HTMLParser):
    def __init__(self, client, url):
        super().__init__()
        self.client = client
        self.url = url
        self.forms = []
        self.values = {}
        self.select = None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            form = Form(self.client, urljoin(self.url, given.get("action", "")))
            self.values = form.values
            if given.get("method") == "post":
                self.forms.append(form)
        elif tag == "select":
            self.select = given.get("name")
        elif tag == "option" and self.select and ("selected" in given or self.select not in self.values):
            self.values[self.select] = given.get("value") or ""
        elif tag == "input" and "name" in given and "disabled" not in given:
            if given.get("type") not in ("checkbox", "radio"):
                self.values[given["name"]] = given.get("value") or ""
            elif "checked" in given:
                self.values[given["name"]] = given.get("value", "on")

    def handle_endtag(self, tag):
        if tag == "select":
            self.select = None
        elif tag == "form":
            self.values = {}


def forms_in(response):
    reader = _Reader(response.client, response.wsgi_request.get_full_path())
    reader.feed(response.text)
    return reader.forms


def form_in(response, action=None):
    """The first form that posts to `action`, or else to the page itself."""
    wanted = action or response.wsgi_request.get_full_path()
    return next(form for form in forms_in(response) if form.action == wanted)


def open_form(client, url, action=None):
    return form_in(client.get(url), action)
