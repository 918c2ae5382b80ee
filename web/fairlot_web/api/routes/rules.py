"""The rule table."""

from dataclasses import asdict

from flask import Blueprint, Response

from fairlot.problem.constraints import CONSTRAINTS
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES
from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import operation

blueprint = Blueprint("rules", __name__)


@blueprint.get("/v1/rules")
@operation({200: schemas.Page[schemas.Rule]})
def list_rules() -> Response:
    """List the rules, with their options and the constraints that each can honour."""
    rules = [
        {
            "name": rule.name,
            "title": rule.title,
            "summary": rule.summary,
            "options": [asdict(option) for option in describe_options(rule.options)],
            "accepts": [name for name in CONSTRAINTS if name in rule.accepts],
            "searches": rule.searches,
        }
        for rule in RULES.values()
    ]
    return wire.respond({"items": rules, "next": None})
