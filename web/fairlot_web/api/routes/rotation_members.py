"""What the members of a rotation have and do: their links, ticks, swaps and handovers."""

from flask import Blueprint, Response, request

from fairlot_web.api import rotation_schemas as schemas
from fairlot_web.api import wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.routes.rotations import own_rotation
from fairlot_web.api.schemas import Page
from fairlot_web.context import current_store
from fairlot_worker.rotations import history, members, trades

blueprint = Blueprint("rotation_members", __name__, url_prefix="/v1/rotations/<rotation_id>")


def _origin() -> str:
    return current_store().settings.public_url or request.url_root


@blueprint.get("/members")
@operation({200: Page[schemas.Member]})
def list_members(rotation_id: str) -> Response:
    """List the members, each with a private link to their own page."""
    listed = members.every(current_store(), own_rotation(rotation_id))
    return wire.respond({"items": [member.to_dict(_origin()) for member in listed], "next": None})


@blueprint.post("/members")
@operation({201: schemas.Member}, body=schemas.AgentRequest)
def renew_member_link(rotation_id: str) -> Response:
    """Give a member a new link. Their old one stops working."""
    rotation = own_rotation(rotation_id)
    member = members.renew(current_store(), rotation, wire.read_body(schemas.AgentRequest).agent)
    return wire.respond(member.to_dict(_origin()), 201)


@blueprint.post("/periods/<int:number>/ticks")
@operation({200: schemas.Period}, body=schemas.TickRequest, errors=(409,))
def record_tick(rotation_id: str, number: int) -> Response:
    """Mark an item as done, or take the mark back."""
    rotation, tick = own_rotation(rotation_id), wire.read_body(schemas.TickRequest)
    return wire.respond(trades.tick(current_store(), rotation, number, **tick.model_dump()).fields)


@blueprint.post("/periods/<int:number>/swaps")
@operation({200: schemas.Period}, body=schemas.SwapRequest, errors=(409,))
def record_swap(rotation_id: str, number: int) -> Response:
    """Record that two people swapped in a period. The ledger counts what each really did."""
    rotation, swap = own_rotation(rotation_id), wire.read_body(schemas.SwapRequest)
    return wire.respond(trades.swap(current_store(), rotation, number, **swap.model_dump()).fields)


@blueprint.get("/periods/<int:number>/handovers")
@operation({200: Page[schemas.ToHandOn]})
def list_to_hand_on(rotation_id: str, number: int) -> Response:
    """List those who are away for some of the rest of a period, with what they have not yet done."""
    store, rotation = current_store(), own_rotation(rotation_id)
    waiting = history.to_hand_on(store, rotation, history.get(store, rotation, number))
    return wire.respond(
        {"items": [{"agent": agent, "items": items} for agent, items in waiting.items()], "next": None}
    )


@blueprint.post("/periods/<int:number>/handovers")
@operation({200: schemas.Period}, body=schemas.AgentRequest, errors=(409,))
def hand_on(rotation_id: str, number: int) -> Response:
    """Give what someone has not yet done in a period to those who are due most. It is recorded as swaps."""
    rotation, agent = own_rotation(rotation_id), wire.read_body(schemas.AgentRequest).agent
    return wire.respond(trades.hand_on(current_store(), rotation, number, agent).fields)
