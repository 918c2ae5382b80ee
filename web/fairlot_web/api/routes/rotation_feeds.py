"""Calendar feeds: making and revoking their addresses, and reading them without a key."""

from typing import Any

from flask import Blueprint, Response, request

from fairlot_web.api import rotation_schemas as schemas
from fairlot_web.api import wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.routes.rotations import forecast_of, own_rotation
from fairlot_web.api.schemas import Page
from fairlot_web.context import current_store
from fairlot_worker.rotations import feeds
from fairlot_worker.rotations.records import Rotation

blueprint = Blueprint("calendars", __name__)

_CALENDAR = "text/calendar"


def shown_feed(feed: feeds.Feed) -> dict[str, Any]:
    return feed.to_dict(current_store().settings.public_url or request.url_root)


@blueprint.post("/v1/rotations/<rotation_id>/feeds")
@operation({201: schemas.Feed}, body=schemas.FeedRequest, errors=(409,))
def create_feed(rotation_id: str) -> Response:
    """Make a calendar address for the rotation, or for one person in it."""
    rotation = own_rotation(rotation_id)
    feed = feeds.create(current_store(), rotation, wire.read_body(schemas.FeedRequest).agent)
    return wire.respond(shown_feed(feed), 201)


@blueprint.get("/v1/rotations/<rotation_id>/feeds")
@operation({200: Page[schemas.Feed]})
def list_feeds(rotation_id: str) -> Response:
    """List a rotation's calendar addresses."""
    listed = feeds.every(current_store(), own_rotation(rotation_id))
    return wire.respond({"items": [shown_feed(feed) for feed in listed], "next": None})


@blueprint.delete("/v1/rotations/<rotation_id>/feeds/<feed_id>")
@operation({204: None})
def revoke_feed(rotation_id: str, feed_id: str) -> Response:
    """Revoke a calendar address. The others go on working."""
    feeds.revoke(current_store(), own_rotation(rotation_id), feed_id)
    return wire.respond_empty()


@blueprint.get("/calendars/<token>.ics")
@operation({200: {_CALENDAR: {"type": "string"}}, 304: None}, errors=(503,))
def read_calendar(token: str) -> Response:
    """Read the last hundred periods and the next eight as iCalendar. The address is the secret key."""
    return calendar_response(*feeds.follow(current_store(), token))


def calendar_response(rotation: Rotation, agent: str | None) -> Response:
    response = Response(
        feeds.calendar(current_store(), rotation, agent, forecast_of(rotation)), mimetype=_CALENDAR
    )
    response.headers.update({"Cache-Control": "private, no-cache", "X-Robots-Tag": "noindex"})
    response.add_etag()
    response.make_conditional(request)
    return response
