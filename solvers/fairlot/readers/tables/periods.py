"""Choices for several periods. An item is offered anew in each, and a person gets one item a period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options


class Periods:
    def __init__(self) -> None:
        self.names: dict[str, dict[str, str]] = {}
        """For each period, the name in the problem of each item that is offered in it."""
        self.limited = True
        """False if the periods are only part of the items' names, as the days of a grid of tick boxes are."""

    def offer(self, items: Mapping[str, Iterable[str]], limited: bool = True) -> None:
        """If any item comes in two periods, every name says which period it is in."""
        offered = {period: list(dict.fromkeys(names)) for period, names in items.items()}
        uses = Counter(name for names in offered.values() for name in names)
        suffixed = not limited or max(uses.values(), default=0) > 1
        self.limited = limited
        self.names = {
            period: {name: f"{name} ({period})" if suffixed else name for name in names}
            for period, names in offered.items()
        }

    def spread(self, draft: Draft, options: Options, offered: Mapping[str, list[bool]]) -> None:
        """Put the items of each period in the place of the plain ones. `offered` has a flag a period."""
        if not self.names:
            return
        document = draft.document
        plain = {item["name"]: item for item in document["items"]}
        sessions: dict[str, list[str]] = defaultdict(list)
        categorised = any(item.get("category") for item in plain.values())
        items, origins = [], []
        for number, (period, names) in enumerate(self.names.items()):
            limit = {"times": [period]} if categorised else {"category": period}
            for position, name in ((k, name) for k, name in enumerate(plain) if name in names):
                item = plain[name] | {"name": names[name]} | (limit if self.limited else {})
                if not (offered.get(name, [])[number : number + 1] or [True])[0]:
                    item |= {"copies": 0, "min_copies": None, "min_to_run": None}
                items.append(item)
                origins.append(position)
                sessions[name].append(names[name])
        document["items"] = items
        if place_of := draft.origins.get("items"):
            draft.origins["items"] = lambda position: place_of(origins[position])
        if unchosen := [name for name in plain if name not in sessions]:
            draft.notes.append(f"Left out, since nobody chose them for any period: {quote_some(unchosen)}.")
        for agent in document["agents"]:
            _rename(agent, sessions, draft.label)
        clashes = [[s for name in names for s in sessions[name]] for names in document.get("clashes", [])]
        again = [names for names in sessions.values() if len(names) > 1 and self.limited]
        document["clashes"] = [names for names in clashes + again if names]
        if self.limited:
            self._limit(draft, options, categorised)
        if again:
            draft.notes.append("An item has its seats in each period, and nobody gets the same one twice.")

    def _limit(self, draft: Draft, options: Options, categorised: bool) -> None:
        """By default, a period must be filled for everyone only if everyone chose something for it."""
        period_of = {name: period for period, names in self.names.items() for name in names.values()}
        filled = set(self.names)
        if options.each_period == "at-most-one" or (options.max_items or len(filled)) < len(filled):
            filled.clear()
        for agent in draft.document["agents"] if not options.each_period else ():
            ties = ([tie] if isinstance(tie, str) else tie for tie in agent.get("ranking", ()))
            filled &= {period_of[name] for tie in (*ties, agent.get("values", ())) for name in tie}
        if categorised:
            # An item has one category only, so the periods are its times.
            filled = filled if len(filled) == len(self.names) else set()
            draft.document |= {"max_items": len(self.names), "min_items": len(filled) or None}
        else:
            draft.document["categories"] = {
                period: {"max_per_agent": 1, "min_per_agent": int(period in filled)} for period in self.names
            }
        for periods, how in ((filled, "one"), (set(self.names) - filled, "at most one")):
            if named := [period for period in self.names if period in periods]:
                draft.notes.append(
                    f"Everyone gets {how} item in each of {quote_some(named, 8)}. "
                    "The option each_period changes that."
                )


def _rename(agent: dict[str, Any], sessions: Mapping[str, list[str]], label: str) -> None:
    """An item that is forbidden is so in every period."""
    if "forbidden" in agent:
        agent["forbidden"] = [each for name in agent["forbidden"] for each in sessions.get(name) or [name]]
    for position, name in enumerate(agent.get("required", ())):
        if len(sessions.get(name, ())) > 1:
            raise ProblemError(
                label,
                f"{quote(agent['name'])} must get {quote(name)}, which runs in several periods. "
                f"Write which, such as {quote(sessions[name][0])}.",
            )
        agent["required"][position] = (sessions.get(name) or [name])[0]
