"""What programs may rely on is listed in public_surface.txt. Lines are added to it, and never removed."""

import dataclasses
import inspect
import re
from importlib.resources import files
from pathlib import Path

import pytest
import typer

import fairlot
import fairlot_client
from fairlot.audit.catalog import PROPERTIES
from fairlot.limits import Limits
from fairlot.problem.constraints import FIELDS
from fairlot.readers.options import Options as ReadOptions
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES
from fairlot_cli.main import app
from fairlot_web.app import create_app
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store

PINNED = Path(__file__).with_name("public_surface.txt")


def arguments(name, function):
    """One line an argument, so that a new optional one adds a line and changes none."""
    yield f"python {name}"
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(parameters, 1):
        where = f"#{position}" if one.kind is one.POSITIONAL_OR_KEYWORD else one.kind.name.lower()
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"python {name} {where} {one.name}{default}"


def exports():
    for package in (fairlot, fairlot_client):
        for name in package.__all__:
            exported, name = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(exported):
                yield from arguments(name, exported)
                continue
            yield f"python {name}"
    for member in ("from_rankings", "from_values", "from_networkx", "to_dict"):
        yield from arguments(f"fairlot.Problem.{member}", getattr(fairlot.Problem, member))
    yield from (f"field {owner} {name}" for owner, fields in FIELDS.items() for name in fields)
    for name, known in (("fairlot.Result", fairlot.Result), ("fairlot_client.Client", fairlot_client.Client)):
        for member, value in inspect.getmembers(known, inspect.isroutine):
            if not member.startswith("_"):
                yield from arguments(f"{name}.{member}", value)
    yield from arguments("fairlot_client.Client", fairlot_client.Client)
    yield from (f"python fairlot.Result.{field.name}" for field in dataclasses.fields(fairlot.Result))
    yield from (f"python fairlot.read keyword {field.name}" for field in dataclasses.fields(ReadOptions))


def flags(name, command):
    yield f"command {name}"
    for parameter in command.params:
        yield from (f"command {name} {spelling}" for spelling in parameter.opts + parameter.secondary_opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", inner)


def routes():
    # Making the application opens no connection.
    web = create_app(Store(Settings(redis_url="unix:///nowhere")))
    for rule in web.url_map.iter_rules():
        path = re.sub(r"<[^>]*>", "{}", rule.rule)
        if not web.view_functions[rule.endpoint].__module__.startswith("fairlot_web.pages"):
            yield from (f"route {method} {path}" for method in rule.methods - {"HEAD", "OPTIONS"})


def rules():
    for name, rule in RULES.items():
        yield f"rule {name}"
        for option in describe_options(rule.options):
            yield f"rule {name} {option.name} default {option.default}"
            yield from (f"rule {name} {option.name}={choice}" for choice in option.choices)
    yield from (f"guarantee {name} {when}" for name, when in PROPERTIES)


def variables():
    for field in dataclasses.fields(Settings):
        yield "variable REDIS_URL" if field.name == "redis_url" else f"variable FAIRLOT_{field.name.upper()}"
    yield from (f"variable FAIRLOT_MAX_{field.name.upper()}" for field in dataclasses.fields(Limits))


def surface():
    return {*exports(), *flags("fairlot", typer.main.get_command(app)), *routes(), *rules(), *variables()}


def test_nothing_that_was_released_has_gone():
    assert sorted(set(PINNED.read_text("utf-8").splitlines()) - surface()) == []


def test_nothing_becomes_public_without_being_listed():
    assert sorted(surface() - set(PINNED.read_text("utf-8").splitlines())) == []


@pytest.mark.parametrize("package", ["fairlot", "fairlot_client"])
def test_the_public_packages_are_marked_as_typed(package):
    assert files(package).joinpath("py.typed").is_file()
