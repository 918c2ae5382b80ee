"""People who use the pages over plain HTTP, and what they are shown."""

import csv
import io
from html.parser import HTMLParser

from tests.service.harness import PROBLEM, work_off

ODD_PEOPLE = ("=1+1", "<script>alert(1)</script>", 'O\'Neil, "Jo"', "مريم")
ODD_ITEMS = ("<img src=x onerror=alert(2)>", "שלום", "@RAND()", '"><b>&amp;')


def as_csv(*rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def from_csv(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


#: Everyone agrees, so whatever the seed, three of them miss a higher choice.
ODD_CHOICES = as_csv(
    ["Name", "1st choice", "2nd choice", "3rd choice", "4th choice"],
    *([name, *ODD_ITEMS] for name in ODD_PEOPLE),
)


class Document(HTMLParser):
    """A response's tags with their attributes, and its text."""

    def __init__(self, response):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(response.text)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.pieces.append(" " * (tag != "bdi"))

    def handle_data(self, data):
        self.pieces.append(data)

    def field(self, name):
        return next(attributes for _, attributes in self.tags if attributes.get("name") == name)


class Organiser:
    def __init__(self, application, key=None):
        self.client = application.test_client()
        self.get = self.client.get
        self.csrf = Document(self.get("/sign-in")).field("csrf")["value"]
        if key:
            assert self.post("/sign-in", key=key).status_code == 303
            self.csrf = self.read("/new").field("csrf")["value"]

    def post(self, path, **fields):
        """Send a form. A file is `(name, content)`."""
        files = {name: (io.BytesIO(v[1]), v[0]) for name, v in fields.items() if isinstance(v, tuple)}
        return self.client.post(path, data={"csrf": self.csrf, **fields, **files})

    def go(self, path, **fields):
        """Send a form that must be accepted, and return where it leads."""
        answer = self.post(path, **fields)
        assert answer.status_code == 303, Document(answer).text
        return answer.location

    def read(self, path):
        answer = self.get(path)
        assert answer.status_code == 200, Document(answer).text
        return Document(answer)

    def links(self, job):
        """Create a job's links, and return each person's path, or "" for one that is revoked."""
        self.go(f"{job}/links")
        rows = from_csv(self.get(f"{job}/links.csv").data)[1:]
        return {name: link.removeprefix("http://localhost") for name, link in rows}


def solved(web, store, problem=PROBLEM, **terms):
    """Run a job through the API, and return the path of its page."""
    job = web.post("/v1/jobs", json={"problem": problem, **terms}).json
    work_off(store)
    return f"/jobs/{job['id']}"
