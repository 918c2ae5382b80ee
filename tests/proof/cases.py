"""Four real rounds of drand's quicknet, an announced lottery, and every way to alter its receipt."""

import copy
import hashlib

import fairlot
from fairlot.proof.beacon import round_time, time_text
from fairlot.proof.receipts import issue

_SIGNATURES = (
    "b75c69d0b72a5d906e854e808ba7e2accb1542ac355ae486d591aa9d43765482e26cd02df835d3546d23c4b13e0dfc92",
    "b44679b9a59af2ec876b1a6b1ad52ea9b1615fc3982b19576350f93447cb1125e342b73a8dd2bacbe47e4b6b63ed5e39",
    "b713718a38ae728dfd477991af2822e08d2f305e47718cef9f7848ce4050e7be41076862b98fad56e91a6b85b89cd97b",
    "81dbce51d584d90d618547f4b50391d53ace6f6b9aeb8fb67e1879427af9d0310ac0ec6f519271d9a313ee84b378d416",
)
ROUNDS = dict(zip((123, 1000, 657413, 32285085), _SIGNATURES, strict=True))
# The items sort in one way by code point, in another by UTF-16, and in a third as JavaScript's keys.
ITEMS = ["😀", "\uff5e", "10", "9", 'a "b"\n', "__proto__"]
PROBLEM = {
    "agents": [
        {
            "name": "Zoë <b>",
            "ranking": [ITEMS[0], ITEMS[1:4], ITEMS[5]],
            "max_items": 2,
            "forbidden": [ITEMS[4]],
        },
        {"name": "Bo", "values": dict(zip(ITEMS, [6, 0.5, "1/3", 2, 2, 1], strict=True)), "entitlement": 1.5},
        *({"name": name, "ranking": ITEMS} for name in ("Cy", "Di", "Ed")),
    ],
    "items": ITEMS,
}
FIRST = PROBLEM["agents"][0]["name"]


def just_before(number):
    """Return a time whose next round is this one."""
    return time_text(round_time(number) - 1)


def announced():
    """Return receipts for round 1000, announced an hour before it, from before and after the draw."""
    problem = fairlot.problem.parse_problem(PROBLEM)
    before = issue(
        problem, fairlot.solve(problem, "serial", draw=False), "beacon", 1000, round_time(1000) - 3600
    )
    return before, fairlot.announce(problem, before.result.with_beacon(1000, ROUNDS[1000]))


def changed(document, path, change):
    holder = document = copy.deepcopy(document)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = change(holder[path[-1]])
    return document


def altered_receipts(receipts):
    """Yield the first person's receipt with one thing changed, and a word that the failure must have."""
    receipt = receipts[FIRST]
    item = next(iter(receipt["tickets"]))
    for path, change, word in [
        (("entry", "ranking"), lambda ranking: ranking[::-1], "preference"),
        (("entry", "max_items"), lambda most: most + 1, "limit"),
        (("entry", "name"), lambda name: "Bo", "name"),
        (("tickets", item, 1), lambda stop: stop + 1, "span"),
        (("salt",), lambda salt: salt[::-1], "salt"),
        (("index",), lambda index: index + 1, "path"),
        (("path", 0), lambda step: step[::-1], "path"),
        (("path",), lambda path: path[:-1], "path"),
        (("path",), lambda path: [*path, path[0]], "path"),
        *(
            (("announcement", name), lambda text: text[::-1], "root")
            for name in ("commitment", "digest", "rule")
        ),
        *(
            (("announcement", name), lambda count: count + 1, "root")
            for name in ("round", "tickets", "participants")
        ),
        (("announcement", "fixed_at"), lambda time: "2020" + time[4:], "root"),
        (("draw", "seed"), lambda seed: seed[::-1], "seed"),
        (("draw", "ticket"), lambda ticket: ticket + 1, "ticket"),
        (("draw", "items"), lambda items: [*items, item], "the receipt says"),
        (("draw", "beacon", "round"), lambda number: 123, "round 123"),
        (("draw", "beacon", "signature"), lambda signature: ROUNDS[123], "signature"),
        (("draw", "beacon", "chain"), lambda chain: chain[::-1], "chain"),
        (("draw", "beacon"), lambda beacon: None, "seed from elsewhere"),
    ]:
        yield changed(receipt, path, change), word


def drawn_by_another_signature(receipts):
    """Return a receipt in which all fits but the signature, which only curve arithmetic can tell."""
    seed = hashlib.sha256(bytes.fromhex(ROUNDS[123])).hexdigest()
    draw = fairlot.solve(PROBLEM, "serial", seed=seed).draw
    receipt = changed(receipts[FIRST], ("draw", "beacon", "signature"), lambda _: ROUNDS[123])
    receipt["draw"] |= {"seed": seed, "ticket": draw.ticket, "items": draw.allocation[FIRST]}
    return receipt
