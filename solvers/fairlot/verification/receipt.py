"""Check one participant's receipt, with nothing else at hand. proof/checker.html does the same."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.lottery import draw_ticket
from fairlot.lottery.spans import TICKET_BOUND
from fairlot.problem.fields import read_count, read_list, read_object, read_seed, read_text
from fairlot.proof.announcement import Announcement
from fairlot.proof.assurance import assurance_of
from fairlot.proof.beacon import Beacon, checked_beacon
from fairlot.proof.canonical import canonical_json
from fairlot.proof.merkle import top_from
from fairlot.proof.receipts import FORMAT, leaf_of, seal
from fairlot.verification.commitments import published_failures, source_failures
from fairlot.verification.report import Verification

_FIELDS = ("receipt", "entry", "tickets", "draw", "announcement", "index", "salt", "seals", "path")
_HEX = re.compile("([0-9a-f]{2})+")
_SEALED = {
    "entry": "The entry is not the one sealed: a preference, a limit, the name or the salt was changed.",
    "tickets": "The tickets are not those that were sealed: a span or the salt was changed.",
}


def verify_receipt(
    receipt: Mapping[str, Any],
    *,
    announcement: str | Mapping[str, Any] | None = None,
    seed: str | None = None,
    signature: str | None = None,
) -> Verification:
    """Check that a receipt's entry and tickets are in its announcement, and that its draw follows.

    `announcement` is the one that was published, or its root. For a receipt that was saved before the draw,
    the `seed` or the round's `signature` gives the outcome, in the notes. A receipt is never `confirmed`,
    which takes the whole problem.
    """
    try:
        fields = read_object(receipt, "receipt", _FIELDS)
        if fields.get("receipt") != FORMAT or fields["receipt"] is True:
            raise ProblemError("receipt", "this is not a receipt, or a later release wrote it.")
        announced = Announcement.from_dict(fields.get("announcement"))
        if failures := (*_seal_failures(fields, announced), *published_failures(announced, announcement)):
            return Verification(failures)
        draw = _read_draw(fields.get("draw"))
        if signature is not None:
            if announced.round is None:
                raise ProblemError("signature", "no round of the beacon was announced.")
            beacon = checked_beacon(announced.round, signature)
            seed = beacon.randomness if seed is None else seed
            draw = draw or _drawn(fields, announced, beacon.randomness) | {"beacon": beacon._asdict()}
        if seed is not None:
            draw = draw or _drawn(fields, announced, read_seed(seed))
        if draw and (failures := tuple(_draw_failures(fields, announced, draw, seed))):
            return Verification(failures)
    except ProblemError as error:
        return Verification((str(error),))
    return Verification((), notes=tuple(_notes(fields, announced, draw, announcement is not None)))


def _read_hex(given: object, place: str, size: int) -> bytes:
    if not (_HEX.fullmatch(text := read_text(given, place)) and len(text) == 2 * size):
        raise ProblemError(place, f"expected {2 * size} hexadecimal digits.")
    return bytes.fromhex(text)


def _seal_failures(fields: Mapping[str, Any], announced: Announcement) -> Iterator[str]:
    salt, said = _read_hex(fields.get("salt"), "salt", 16), read_object(fields.get("seals"), "seals", _SEALED)
    seals = [_read_hex(said.get(part), f"seals.{part}", 32) for part in _SEALED]
    for (part, changed), sealed in zip(_SEALED.items(), seals, strict=True):
        try:
            intact = seal(salt, canonical_json(read_object(fields.get(part), part))) == sealed
        except TypeError:
            intact = False
        if not intact:
            yield changed
    index = read_count(fields.get("index"), "index", announced.participants)
    path = [_read_hex(sibling, "path", 32) for sibling in read_list(fields.get("path"), "path")]
    if top_from(leaf_of(*seals), index, announced.participants, path) != announced.tree:
        yield "The path does not lead from this entry to the announcement's root, so the entry is not in it."


def _read_draw(given: object) -> dict[str, Any] | None:
    if given is None:
        return None
    fields = read_object(given, "draw", ("seed", "ticket", "beacon", "items"))
    beacon = fields.get("beacon")
    return {
        "seed": read_text(fields.get("seed"), "draw.seed"),
        "ticket": read_count(fields.get("ticket"), "draw.ticket", -1, most=TICKET_BOUND),
        "beacon": None if beacon is None else Beacon.from_dict(beacon, "draw.beacon")._asdict(),
        "items": sorted(
            read_text(item, "draw.items") for item in read_list(fields.get("items"), "draw.items")
        ),
    }


def _drawn(fields: Mapping[str, Any], announced: Announcement, seed: str) -> dict[str, Any]:
    ticket, items = draw_ticket(announced.digest, seed, announced.tickets), []
    for item, given in fields["tickets"].items():
        ends = [read_count(end, "tickets", 0, most=announced.tickets) for end in read_list(given, "tickets")]
        items += [item for start, stop in zip(ends[::2], ends[1::2], strict=False) if start <= ticket < stop]
    return {"seed": seed, "ticket": ticket, "items": sorted(items)}


def _draw_failures(
    fields: Mapping[str, Any], announced: Announcement, draw: Mapping[str, Any], seed: str | None
) -> Iterator[str]:
    yield from source_failures(draw, announced)
    if seed not in (None, draw["seed"]):
        yield f"The receipt's seed is {quote(draw['seed'])}, not {quote(seed)}."
    due = _drawn(fields, announced, draw["seed"])
    if due["ticket"] != draw["ticket"]:
        yield f"The seed draws ticket {due['ticket']}, but the receipt says ticket {draw['ticket']}."
    elif due["items"] != draw["items"]:
        gives, says = _listed(due["items"]), _listed(draw["items"])
        yield f"Ticket {due['ticket']} gives {gives}, but the receipt says {says}."


def _listed(items: list[str]) -> str:
    return ", ".join(map(quote, items)) or "nothing"


def _notes(
    fields: Mapping[str, Any], announced: Announcement, draw: Mapping[str, Any] | None, compared: bool
) -> Iterator[str]:
    name, assurance = quote(fields["entry"].get("name")), assurance_of(announced)
    yield f"The entry and the tickets of {name} are among the {announced.participants:,} in the announcement."
    if draw:
        yield f"Ticket {draw['ticket']} was drawn, which gives {name} {_listed(draw['items'])}."
    elif announced.round:
        yield f"The draw is by round {announced.round} of the beacon, at {announced.due_at}."
    else:
        yield "The receipt was saved before the draw."
    yield f"{assurance.title}. {assurance.meaning}"
    if not compared:
        yield f"Compare this root with the one that was published to everyone: {announced.root}"
    yield "A receipt cannot show that the odds are the rule's. That takes the whole problem and result."
