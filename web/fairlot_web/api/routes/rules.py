"""The rule table."""

from dataclasses import asdict

from flask import Blueprint, Response

from fairlot.rules.features import Feature
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES
from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import operation

blueprint = Blueprint("rules", __name__)


@blueprint.get("/v1/rules")
@operation({200: schemas.Page[schemas.Rule]})
def list_rules() -> Response:
    """List the rules, with their options and the features of a problem that each can honour."""
    rules = [
        {
            "name": rule.name,
            "title": rule.title,
            "summary": rule.summary,
            "options": [asdict(option) for option in describe_options(rule.options)],
            "accepts": [feature.name.lower() for feature in Feature if feature in rule.accepts],
            "searches": rule.searches,
        }
        for rule in RULES.values()
    ]
    return wire.respond({"items": rules, "next": None})
