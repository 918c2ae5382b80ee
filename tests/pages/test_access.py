"""Sessions, and then every route: with no session, with no CSRF token, and as another tenant."""

import re

import pytest

from fairlot_web.pages.access import COOKIE
from fairlot_worker import tenants
from tests.pages.visitors import ODD_CHOICES, Document, Organiser
from tests.service.harness import KEY, things_of, work_off

PARAMETER = re.compile(r"<(?:any\((\w+)[^>]*|(?:\w+:)?(\w+))>")
OPEN = (
    "/sign-in",
    "/static/<path:filename>",
    "/p/<token>",
    "/p/<token>/receipt.json",
    "/draws/<job_id>/<token>",
    "/draws/<job_id>/<token>/announcement.json",
    "/checker.html",
)


@pytest.fixture
def routes(web, store, organiser):
    """Each method, rule and path behind the guard, the path naming things that the default tenant owns."""
    ids = things_of(lambda path, body: web.post(path, json=body, headers={"Prefer": "wait=0"}).json)
    work_off(store)
    organiser.links(f"/jobs/{ids['job_id']}")
    draft = organiser.go("/uploads", file=("choices.csv", ODD_CHOICES)).rpartition("/")[2]
    organiser.go(f"/jobs/{ids['job_id']}/draw", seed="drawn")
    ids["comparison_id"] = organiser.go(f"/jobs/{ids['job_id']}/compare").rpartition("/")[2]
    store.run("cancel", job=ids["comparison_id"])
    ids |= {"draft_id": draft, "agent": 0, "name": "odds.csv"}
    found = [
        (method, rule.rule, PARAMETER.sub(lambda match: match[1] or str(ids[match[2]]), rule.rule))
        for rule in web.application.url_map.iter_rules()
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"})
        if rule.endpoint.startswith("pages.") and rule.rule not in OPEN and not rule.rule.startswith("/m/")
    ]
    assert len(found) >= 35
    return found


def snapshot(store):
    names = store.redis.keys("fairlot:*") + store.redis.keys("fairlot-live:draft*")
    return {name: store.redis.dump(name) for name in names}


def test_a_session_begins_with_a_key_and_ends_with_signing_out(web, store):
    visitor = Organiser(web.application)
    before = visitor.client.get_cookie(COOKIE).value
    for key in ("", "wrong", f"{KEY}x", "é"):
        refused = visitor.post("/sign-in", key=key)
        assert refused.status_code == 403 and "unknown or has been revoked" in refused.text
    assert visitor.get("/").location == "/sign-in"

    assert visitor.go("/sign-in", key=f" {KEY}\n") == "/"
    cookie = visitor.client.get_cookie(COOKIE)
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", False)
    assert cookie.value != before and KEY not in cookie.value
    (stored,) = store.redis.keys("*session*")
    assert cookie.value.encode() not in stored and store.redis.ttl(stored) > 0

    visitor.csrf = visitor.read("/").field("csrf")["value"]
    visitor.go("/sign-out")
    visitor.client.set_cookie(COOKIE, cookie.value)
    assert visitor.get("/").location == "/sign-in"


def test_revoking_a_key_ends_its_sessions_and_no_others(web, store, organiser):
    second = tenants.add_key(store, "second", "default")
    colleague = Organiser(web.application, "second")
    tenants.revoke_key(store, second.id)
    assert colleague.get("/").location == "/sign-in"
    assert organiser.get("/").status_code == 200


def test_a_session_does_not_open_the_api_nor_a_key_the_pages(web, organiser):
    assert organiser.get("/v1/jobs").status_code == 401
    assert web.get("/").location == "/sign-in"


def test_the_cookie_is_secure_behind_https(make_web):
    assert (
        "Secure" in make_web().get("/sign-in", headers={"X-Forwarded-Proto": "https"}).headers["Set-Cookie"]
    )
    assert "Secure" in make_web(public_url="https://localhost").get("/sign-in").headers["Set-Cookie"]


def test_signing_in_leads_back_only_to_a_page_of_this_site(web, organiser):
    visitor = Organiser(web.application)
    assert (
        visitor.go(visitor.get("/deliveries?status=failed").location, key=KEY) == "/deliveries?status=failed"
    )
    for elsewhere in ("//other.invalid", "/\\other.invalid", "https://other.invalid", "/\t/other.invalid"):
        assert organiser.get("/sign-in", query_string={"next": elsewhere}).location == "/"


def test_every_page_needs_a_session(routes, web, store):
    visitor, before = Organiser(web.application), snapshot(store)
    for method, _, path in routes:
        answer = visitor.get(path) if method == "GET" else visitor.post(path)
        assert answer.status_code == 303 and answer.location.startswith("/sign-in"), path
    assert snapshot(store) == before


def test_every_form_needs_its_own_sessions_token_and_this_site(routes, web, store, organiser):
    other, before = Organiser(web.application, KEY), snapshot(store)
    for path in ("/sign-in", *(path for method, _, path in routes if method == "POST")):
        for token in ("", "é", other.csrf):
            assert organiser.post(path, csrf=token, key=KEY).status_code == 403, path
        for site in ("cross-site", "same-site"):
            sent = organiser.client.post(
                path, data={"csrf": organiser.csrf}, headers={"Sec-Fetch-Site": site}
            )
            assert sent.status_code == 403, path
    assert web.post("/sign-in", data={"key": KEY}).status_code == 403
    assert snapshot(store) == before


def test_another_tenant_finds_nothing_and_changes_nothing(routes, web, store):
    tenants.add_key(store, "stranger", "other")
    stranger, before = Organiser(web.application, "stranger"), snapshot(store)
    owned = {part for _, _, path in routes for part in path.split("/") if "_" in part}
    for method, rule, path in routes:
        if "<" in rule:
            answer = stranger.get(path) if method == "GET" else stranger.post(path, seed="x")
            assert answer.status_code == 404, path
        elif method == "GET":
            text = stranger.get(path).text
            assert not any(thing in text for thing in owned), path
    job = next(thing for thing in owned if thing.startswith("job_"))
    assert stranger.get(f"/deliveries?job={job}").status_code == 404
    assert snapshot(store) == before


def test_every_page_has_a_strict_policy_and_keeps_to_it(routes, web, store, organiser):
    paths = [path for method, _, path in routes if method == "GET"]
    before, pages = snapshot(store), 0
    answers = [organiser.get(path, headers={"Prefer": "wait=0"}) for path in paths if "/coming" not in path]
    assert {answer.status_code for answer in answers} == {200}
    assert snapshot(store) == before
    missing = organiser.get("/nothing", headers={"Accept": "text/html,*/*;q=0.8"})
    for answer in (*answers, missing, web.get("/sign-in"), web.get("/p/wrong")):
        policy = answer.headers["Content-Security-Policy"]
        assert (
            "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        )
        assert (answer.headers["Cache-Control"], answer.headers["Referrer-Policy"]) == (
            "no-store",
            "no-referrer",
        )
        if answer.mimetype == "text/html":
            pages += 1
            for tag, attributes in Document(answer).tags:
                assert tag != "style" and not any(name.startswith(("on", "style")) for name in attributes)
                if tag in ("script", "link", "img"):
                    with web.get(attributes.get("src") or attributes["href"]) as asset:
                        assert asset.status_code == 200 and "immutable" in asset.headers["Cache-Control"]
    assert pages >= 15


def test_errors_are_pages_for_browsers_and_documents_for_programs(web, organiser):
    browser = {"Accept": "text/html,application/xml;q=0.9,*/*;q=0.8"}
    assert web.get("/nothing").mimetype == "application/problem+json"
    assert web.get("/v1/nothing", headers=browser).mimetype == "application/problem+json"
    assert web.get("/nothing", headers=browser).mimetype == "text/html"
    for path, status in (("/jobs/job_0", 404), ("/?cursor=x", 422), ("/deliveries?status=x", 422)):
        answer = organiser.get(path)
        assert (answer.status_code, answer.mimetype) == (status, "text/html")
