"""A round's pages over plain HTTP, which is how a browser without scripts uses them."""

import re

import pytest

from tests.pages.visitors import ODD_CHOICES, ODD_ITEMS, ODD_PEOPLE, Document, as_csv, from_csv
from tests.service.harness import work_off
from tests.service.test_rounds import answer, begin, links_of


def codes(page):
    """Return what the form calls each item, in the order of the items."""
    named = (given.get("value") if tag == "option" else given.get("name") for tag, given in page.tags)
    return [*dict.fromkeys(name for name in named if re.fullmatch("[0-9a-f]{12}", name or ""))]


@pytest.fixture
def visitor(web):
    """Has neither a key nor a session."""
    return web.application.test_client()


@pytest.mark.parametrize(
    ("ask", "wrong", "right", "saved", "stored"),
    [
        ("rank", "choice-1={0}&choice-2={0}", "choice-1={1}&choice-3={0}", "2nd choice a", ["b", "a"]),
        ("rate", "{0}=6", "{0}=5&{1}=&{2}=1", "5 of 5 a 1 of 5 c", {"a": 5, "c": 1}),
        ("points", "{0}=60&{1}=60", "{0}=99&{1}=1&{2}=0", "99 points a 1 point b", {"a": 99, "b": 1}),
        ("availability", None, "{0}=maybe&{1}=&{2}=yes", "Yes c If need be a", [["c"], ["a"]]),
    ],
)
def test_the_form_saves_confirms_and_then_closes(web, visitor, ask, wrong, right, saved, stored):
    path = begin(web, ask=ask)
    link = links_of(web, path)["Ana"]
    blank = Document(visitor.get(link))
    assert "All about a." in blank.text and "Can a tactical answer pay?" in blank.text

    def send(form):
        body, kind = form.format(*codes(blank)), "application/x-www-form-urlencoded"
        return visitor.post(link, data=body, content_type=kind, follow_redirects=True)

    if wrong:
        refused = send(wrong)
        assert refused.status_code == 422 and "Nothing was saved." in refused.text
        assert web.get(path).json["answered"] == 0
    assert saved in Document(send(right)).text
    assert stored in web.get(f"{path}/answers").json["items"][0].values()
    web.post(f"{path}/close")
    late = send(right)
    assert late.status_code == 409 and saved in Document(late).text and "<form" not in late.text


def test_a_link_opens_one_persons_answer_and_nothing_else(web, store, visitor):
    path, elsewhere = begin(web), begin(web)
    links = links_of(web, path)
    answer(web, path, "Bo", ranking=["c"])
    holder, _, signature = links["Ana"].split("-")
    others = links_of(web, elsewhere)["Ana"].split("-")[0]
    seen = Document(visitor.get(links["Ana"]))
    assert not re.search(r"Bo\b|Chidi|example.org|saved answer", seen.text)
    form = {"choice-1": codes(seen)[0], "agent": "Bo", "number": 1}
    for forged in (f"{holder}-1-{signature}", f"{others}-0-{signature}", links["Ana"].replace("/p/r", "/p/")):
        assert visitor.get(forged).status_code == visitor.post(forged, data=form).status_code == 404
    assert visitor.post(links["Ana"], data=form).status_code == 303
    assert [row.get("ranking") for row in web.get(f"{path}/answers").json["items"]] == [["a"], ["c"], None]

    token = links["Ana"].rpartition("/")[2]
    for rule in web.application.url_map.iter_rules():
        if "<round_id>" in rule.rule:
            route = re.sub("<any.*>", "remove", rule.rule.replace("<round_id>", path.rpartition("/")[2]))
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                keyed = {"Authorization": f"Bearer {token}", "Cookie": f"fairlot_session={token}"}
                sent = visitor.open(re.sub("<.*?>", "1", route), method=method, headers=keyed)
                assert sent.status_code == 401 or sent.location.startswith("/sign-in"), route


def test_a_round_from_files_keeps_odd_names_as_text_and_offers_a_mail_merge(web, store, organiser, visitor):
    roster = as_csv(["Name", "Email"], *([name, f"p{k}@example.org"] for k, name in enumerate(ODD_PEOPLE)))
    items = as_csv(["Project", "Seats", "Description"], *([name, 1, "<i>x</i>"] for name in ODD_ITEMS))
    form = {"title": "<u>T</u>", "ask": "rank", "max_items": "1", "leftovers": "yes"}
    refused = organiser.post("/rounds", **form, roster="Ana\nBo", items="a\nb", closes_at="2001-01-01T10:00")
    assert (
        refused.status_code == 422
        and "Deadline: this time has passed" in refused.text
        and "Ana\nBo" in refused.text
    )
    files = {"roster_file": ("people.csv", roster), "items_file": ("projects.csv", items)}
    round_, again = (organiser.go("/rounds", **form, **files, once="k").partition("?")[0] for _ in "12")
    assert round_ == again

    header, *rows = from_csv(organiser.get(f"{round_}/mail.csv?kind=invitation").data)
    assert header == ["name", "email", "link", "subject", "text"] and rows[0][:2] == [
        "'=1+1",
        "p0@example.org",
    ]
    answer(web, f"/v1{round_}", ODD_PEOPLE[1], ranking=[ODD_ITEMS[0]])
    pages = [organiser.read(path) for path in (round_, f"{round_}/mail", f"{round_}/settings")]
    pages.append(Document(visitor.get(rows[1][2])))
    assert "not set up to send mail" in pages[1].text and "<i>x</i>" in pages[-1].text
    job = organiser.go(f"{round_}/close")
    work_off(store)
    pages += [organiser.read(path) for path in (job, f"{job}/amend", f"{round_}/mail?kind=result")]
    for page in pages:
        assert "<u>T</u>" in page.text
        assert not [tag for tag, given in page.tags if tag in ("u", "i") or "onerror" in given]
    results = from_csv(organiser.get(f"{round_}/mail.csv?kind=result").data)[1:]
    assert results[1][2] == ODD_ITEMS[0] and len({row[2] for row in results} - {"nothing"}) == 4


def test_someone_who_did_not_answer_takes_no_seat_that_another_asked_for(web, store, organiser):
    problem = {"max_items": 1, "unranked": "last", "items": ["a", "b"]}
    path = begin(web, problem=problem, rule="rank-maximal")
    for person in ("Ana", "Bo"):
        answer(web, path, person, ranking=["a", "b"])
    job = f"/jobs/{web.post(f'{path}/close').json['job']}"
    work_off(store)
    assert web.get(f"/v1{job}/odds?agent=Chidi").json["odds"] == {}
    assert "List the 1 person who got nothing" in organiser.read(job).text
    listed = organiser.get(f"{job}?status=unplaced").text
    assert re.findall(r"/people/(\d)", listed) == ["2"]


def test_saving_the_settings_changes_only_what_was_edited(web, organiser):
    terms = {
        "closes_at": "2100-03-01T17:00:30+01:00",
        "rule": "rank-maximal",
        "options": {"objective": "generous"},
    }
    path = begin(web, **terms, draw="later")
    job, page = web.post(f"{path}/close").json["job"], path.removeprefix("/v1") + "/settings"
    organiser.go(
        page, title="New", timezone="UTC", rule="rank-maximal", draw="later", keep_until="2101-01-01"
    )
    now = web.get(path).json
    assert (now["title"], now["job"], now["closes_at"]) == ("New", job, "2100-03-01T16:00:30.000Z")
    assert now["keep_until"] == "2101-01-01T23:59:59.000Z"


def test_the_example_can_be_compared_closed_and_amended_in_every_way(web, store, organiser, monkeypatch):
    monkeypatch.setattr("fairlot_web.pages.comparisons._WAIT_SECONDS", 0.01)
    assert "Try an example" in organiser.read("/").text
    round_ = organiser.go("/rounds/example").partition("?")[0]
    comparison = organiser.go(f"{round_}/compare")
    assert "Working out the odds" in organiser.read(comparison).text
    work_off(store)
    assert "Use this rule" in organiser.read(comparison).text
    assert len(web.get("/v1/jobs").json["items"]) == 0
    organiser.go(f"{comparison}?row=0")
    job = organiser.go(f"{round_}/close")
    work_off(store)
    assert web.get(f"/v1{job}").json["rule"] == web.get(f"/v1{round_}").json["rule"]
    assert organiser.post(f"{comparison}?row=1").status_code == 409
    before = web.get(f"/v1{job}/result").json["draw"]["allocation"]

    for wrong, cause in (({"leave-0-name": "Anna"}, 'Did you mean "Ana"?'), ({}, "Nothing is changed yet")):
        assert cause in Document(organiser.post(f"{job}/amend", reason="x", **wrong)).text
    assert "Newcomer 2" in organiser.post(f"{job}/amend", more="join", **{"join-0-name": "Mo"}).text
    entries = {
        "leave-0-name": "Ana",
        "join-0-name": "Mo",
        "join-0-email": "mo@example.org",
        "join-0-item1": "Logic",
        "move-0-name": "Bo",
        "move-0-item": "Graphs",
        "move-1-name": "Gus",
        "seats-0-name": "Graphs",
        "seats-0-count": "5",
        "seats-1-name": "Dr Ito",
        "seats-1-count": "5",
    }
    discarded, preview = (organiser.go(f"{job}/amend", reason="Changes", **entries) for _ in "12")
    work_off(store)
    assert "nothing has changed yet" in organiser.read(preview).text
    back = organiser.read(f"{job}/amend?like={preview.rpartition('/')[2]}")
    assert back.field("move-1-name")["value"] == "Gus"
    organiser.go(f"{discarded}/discard")
    organiser.go(f"{preview}/apply")
    after = web.get(f"/v1{preview}/result").json["draw"]["allocation"]
    assert "Ana" not in after and (after["Bo"], after["Gus"]) == (["Graphs"], before["Gus"]) and after["Mo"]
    assert ["Mo", "mo@example.org"] in [
        row[::2] for row in from_csv(organiser.get(f"{preview}/links.csv").data)
    ]
    assert "Stop pinning Bo to Graphs" in organiser.read(f"{preview}/amend").text

    for path in (
        "/",
        "/rounds",
        "/rounds/new",
        round_,
        comparison,
        job,
        preview,
        f"{preview}/amend",
        f"{preview}/links",
    ):
        assert not re.findall(r"(?i).{0,40}\b(?:job|agent)s?\b.{0,20}", organiser.read(path).text), path


def test_an_upload_can_be_compared_before_anything_is_drawn(web, store, organiser):
    review = organiser.go("/uploads", file=("choices.csv", ODD_CHOICES))
    comparison = organiser.go(review, action="compare", max_items="1", title="Mine")
    work_off(store)
    page = organiser.read(comparison)
    assert "Get a first choice 1" in page.text and "Use this rule" not in page.text
    assert ("a", {"href": review}) in page.tags and organiser.read(review).field("max_items")["value"] == "1"
    assert not web.get("/v1/jobs").json["items"]
