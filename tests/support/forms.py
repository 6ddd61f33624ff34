"""Submits a page's form as a browser would, with some fields changed."""

import html
import re
from html.parser import HTMLParser


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.select, self.textarea = {}, None, None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name, kind = attrs.get("name"), attrs.get("type")
        if tag == "select":
            self.select = name
        elif tag == "option" and "selected" in attrs:
            self.values.setdefault(self.select, []).append(attrs["value"])
        elif tag == "textarea":
            self.textarea = name
        elif tag == "input" and name and kind not in ("submit", "file"):
            if kind not in ("checkbox", "radio"):
                self.values.setdefault(name, []).append(attrs.get("value", ""))
            elif "checked" in attrs:
                self.values.setdefault(name, []).append(attrs.get("value", "on"))

    def handle_data(self, data):
        if self.textarea:
            self.values[self.textarea], self.textarea = data.strip(), None


def fields_of(response):
    assert response.status_code == 200
    parser = _Fields()
    parser.feed(response.text)
    return parser.values


def submit(client, url, changes=(), *, page=None):
    return client.post(url, fields_of(page or client.get(url)) | dict(changes), follow=True)


def insist(client, url, page, changes=()):
    """Send the form again, with yes to what it asked about."""
    [mark] = re.findall(r'name="sure" value="(\w+)"', page.text)
    return submit(client, url, {**dict(changes), "sure": mark}, page=page)


def errors(response):
    """The page's errors by the id of their field; "" holds those of no field."""
    found = re.findall(
        r'<ul class="errorlist[^"]*"(?: id="id_(\S+)_error")?>(.*?)</ul>', response.text
    )
    found += [
        ("", text)
        for text in re.findall(
            r'<(?:li|p) class="(?:notice )?error(?:note)?"(?: role="alert")?>([^\n].*?)<',
            response.text,
        )
    ]
    result = {}
    for field, text in found:
        result[field] = f"{result.get(field, '')} {words(text)}".strip()
    return result


def words(page):
    text = page if isinstance(page, str) else page.text
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).split())
