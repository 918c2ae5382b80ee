"""The service's terms, as the pages say them."""

import functools
import re
import zoneinfo
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime, tzinfo
from typing import Any

from fairlot.rotation.schedule import Schedule
from fairlot.rules.table import RULES
from fairlot.wording import counted
from fairlot_worker.jobs import Job
from fairlot_worker.rounds.letters import bundle

NOUNS = ("projects", "courses", "shifts", "papers", "rooms", "tasks", "items")
DONE = {
    "signed-out": "You are signed out.",
    "erased": "It is erased, with everything that belonged to it.",
    "discarded": "The upload is discarded.",
    "drawn": "The lottery is drawn. This result is final.",
    "links-created": "Everyone has a link now. Send each person their own.",
    "links-revoked": "All links are revoked.",
    "link-revoked": "The link is revoked.",
    "link-replaced": "There is a new link. No earlier one for this person works.",
    "answered": "Your answer is saved.",
    "round-created": "The round is open. Check the lists below, then invite people.",
    "example": "These people are made up. Open someone’s page and answer for them, compare the rules, "
    "or close the round to see the result.",
    "mailed": "The mail is on its way.",
    "rule-chosen": "The round will use this rule.",
    "amended": "The amendment is applied, and everyone’s link shows it.",
    "not-amended": "The amendment is discarded. Nothing has changed.",
    "resent": "The delivery is queued again.",
    "saved": "The change is saved.",
    "next-period": "It is saved, and applies from the next period.",
    "left": "It is saved. What leavers had not yet done has gone to the others, where they could take it.",
    "offered": "Your offer is on their page. Nothing moves until it is accepted.",
    "handed-on": "What they had not yet done has gone to the others, where they could take it.",
    "swapped": "The swap is recorded, and the ledger counts it.",
    "feed-revoked": "The feed is revoked.",
}
_FIELDS = {
    "max_items": "Most items per person",
    "max_chance": "Most chance of any one item",
    "even": "Even out",
    "copies": "Seats or copies of each item",
    "min_items": "Fewest items per person",
    "max_load": "Most credits or hours per person",
    "min_load": "Fewest credits or hours per person",
    "min_to_run": "Fewest people for an item to run",
    "apart": "People to keep apart",
    "priorities": "Table of priorities",
    "conflicts": "Table of conflicts",
    "words": "What the words are",
    "kind": "Goods or chores",
    "unranked": "Items that someone left out",
    "items": "Table of items",
    "categories": "Table of categories",
    "numbers": "What the numbers are",
    "no_means": "What “no” means",
    "repeats": "If someone answered twice",
    "decimal": "Decimal mark",
}
#: A choice that is not here is shown by its name, so a new rule or option needs no entry.
_CHOICES = {
    "unacceptable": "Never given to them",
    "csv": "CSV",
    "json": "JSON",
    "preflib": "PrefLib",
    "xlsx": "Excel workbook",
    "choices": "Choices in order",
    "ticks": "Ticked items in one cell",
    "grid": "Grid, a row for each person",
    "transposed": "Grid, a column for each person",
    "bids": "One bid a row",
    "ranks": "Ranks: 1 is best",
    "scores": "Scores: more is better",
    "separate": "Separate people",
    "total": "The greatest total",
    "worst-agent": "The best for the worst-off person",
    "worst-item": "The best for the worst-served item",
    "nash": "The greatest product (Nash welfare)",
    "agents": "People’s loads, among the best",
    "items": "Group sizes, among the best",
    "agents-first": "People’s loads, before all else",
    "greedy": "Most first choices (greedy)",
    "most-matched": "Most people placed (most-matched)",
    "generous": "Fewest low choices (generous)",
    "strongest": "The strongest that can be had",
    "sd-envy-free": "Surely free of envy (sd)",
    "possible-envy-free": "Possibly free of envy (possible)",
    "weak-sd-envy-free": "Nobody surely envies (weak)",
    "sd-proportional": "Surely a fair share (sd)",
    "weak-sd-proportional": "Possibly a fair share (weak)",
}
#: What the library and the API say in their messages, and what the pages say for it.
_PLAINLY = {
    "an agent": "a person",
    "An agent": "A person",
    "agent": "person",
    "agents": "people",
    "a job": "an allocation",
    "job": "allocation",
    "jobs": "allocations",
    "set unranked to last (--unranked last)": "give the leftover seats to people who did not list them",
    "give it min_copies": "give it a minimum",
    "the copies (--copies)": "the seats",
    "raise copies": "raise the seats",
    "(copies)": "(seats)",
    " (--max-items 1)": "",
    "max_items": "“most items per person”",
    "min_items": "“fewest items per person”",
    "max_load": "“most load per person”",
    "min_load": "“least load per person”",
    "max_per_agent": "“most for one person”",
    "min_per_agent": "“fewest for one person”",
    "max_total": "“most in all”",
    "min_copies": "“fewest to fill”",
    "min_to_run": "“fewest to run”",
}
# Messages put users' names in double quotes. Those, and places such as agents[2].max_items, stay as they are.
_TERM = re.compile(
    r'"(?:[^"\\]|\\.)*"|'
    + "|".join(
        r"(?<![\w.{=/-])" * term[0].isalpha() + re.escape(term) + r"(?![\w\[]|\.\w)"
        for term in sorted(_PLAINLY, key=len, reverse=True)
    )
)
_PHASES = {
    "queued": "Waiting for a worker",
    "starting": "Starting",
    "reading": "Reading the problem",
    "solving": "Working out the odds",
    "auditing": "Checking every possible outcome",
}


def plain(name: str) -> str:
    """Turn the name of an option into a label."""
    return _FIELDS.get(name) or name.replace("_", " ").capitalize()


def plainly(text: str) -> str:
    """Put the library's help, warnings and errors in an organiser's words."""
    place, _, cause = text.partition(": ")
    if cause and "_" in place and place in _PLAINLY:
        text = f"{_PLAINLY[place][1:-1].capitalize()}: {cause}"
    return _TERM.sub(lambda found: _PLAINLY.get(found[0], found[0]), text)


def capitalised(words: Iterable[str]) -> list[tuple[str, str]]:
    return [(word, word.capitalize()) for word in words]


def labelled(choices: Iterable[str]) -> list[tuple[str, str]]:
    return [(choice, _label(choice)) for choice in choices]


def _label(choice: str) -> str:
    return _CHOICES.get(choice) or plainly(choice).replace("-", " ").capitalize()


def phase(name: str) -> str:
    return _PHASES.get(name) or name.capitalize()


def title(job: Job) -> str:
    given = job.metadata.get("title")
    return given[:200] if isinstance(given, str) and given.strip() else f"Allocation {job.id[-6:]}"


def noun(metadata: Mapping[str, Any]) -> str:
    """Return what the organiser calls the items, in the plural."""
    return given if (given := metadata.get("noun")) in NOUNS else NOUNS[-1]


@functools.cache
def zones() -> list[str]:
    return ["UTC", *sorted(name for name in zoneinfo.available_timezones() if "/" in name)]


def state(job: Job) -> tuple[str, str]:
    """Return how a job stands, and the tone in which to show that."""
    if job.status != "succeeded":
        return job.status.capitalize(), {"failed": "bad", "cancelled": "plain"}.get(job.status, "busy")
    if "digest" not in job.record:
        return "None exists" if job.record["outcome"] == "none-exists" else "Undecided", "open"
    if "amended_by" in job.record:
        return "Amended since", "plain"
    if "amends" in job.record and "applied_at" not in job.record:
        return "Preview", "open"
    return ("Awaiting draw", "open") if job.awaits_draw else ("Drawn", "good")


def settings(options: Mapping[str, Any]) -> str:
    """Say how a rule's options were set, leaving out any that is a whole table."""
    # These only stand in for what a problem leaves unsaid, and would mislead where it speaks.
    options = {name: on for name, on in options.items() if name not in ("one_each", "unlisted")}
    said = {name: "yes" if on is True else "no" if on is False else on for name, on in options.items()}
    return " ".join(
        f"{plain(name)}: {_label(on).lower()}." for name, on in said.items() if isinstance(on, str)
    )


def rule_title(name: str) -> str:
    return RULES[name].title if name in RULES else "Amendment" if name == "amendment" else "Automatic rule"


def moment(timestamp: str, zone: tzinfo = UTC) -> str:
    local = datetime.fromisoformat(timestamp).astimezone(zone)
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M}"


def day(timestamp: str, zone: tzinfo = UTC) -> str:
    local = datetime.fromisoformat(timestamp).astimezone(zone)
    return f"{local:%a} {local.day} {local:%b}"


def rhythm(schedule: Schedule) -> str:
    if not (schedule.every_weeks and schedule.start):
        return f"By the cron line {schedule.cron} ({schedule.timezone})"
    every = "Every week" if schedule.every_weeks == 1 else f"Every {schedule.every_weeks} weeks"
    return f"{every}, on {schedule.start:%A} at {schedule.start:%H:%M} ({schedule.timezone})"


FILTERS: dict[str, Callable[..., Any]] = {
    say.__name__: say
    for say in (
        bundle,
        plainly,
        plain,
        capitalised,
        labelled,
        phase,
        counted,
        state,
        settings,
        rule_title,
        moment,
        day,
        rhythm,
    )
} | {"job_title": title}
