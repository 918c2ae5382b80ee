"""Where a file can mean several things: the likeliest readings, and the options that select each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.readers.options import as_text

_MOST_ANSWERS = 3
_MOST_TRIED = 4
_MOST_FOLLOWED = 20
"""Each lead that is followed reads the first rows again."""
_DEEPEST = 3
_MOST_ITEMS_NAMED = 4


class Answer(NamedTuple):
    reading: str
    """One sentence on what the file then says."""
    options: dict[str, Any]
    """Give these, beside the options that were given before, to read it so."""

    def to_dict(self) -> dict[str, Any]:
        """The options come as text, ready for a flag or a form's field."""
        return {
            "reading": self.reading,
            "options": {name: as_text(value) for name, value in self.options.items()},
        }


class Advice(NamedTuple):
    """How to mend a fault with options. A page shows their fields, or buttons in place of the words."""

    text: str = ""
    options: tuple[str, ...] = ()


NO_ADVICE = Advice()


class Mendable(ProblemError):
    """A fault that an option may settle. Its cause is the `fault`, and then the advice."""

    def __init__(self, place: str, fault: str, advice: Advice = NO_ADVICE) -> None:
        super().__init__(place, f"{fault} {advice.text}".rstrip())
        self.fault, self.advice = fault, advice

    def __reduce__(self) -> tuple[Any, ...]:
        return Mendable, (self.place, self.fault, self.advice)

    def within(self, source: str) -> "Mendable":
        return Mendable(f"{source}, {self.place}" if self.place else source, self.fault, self.advice)


class Question(Mendable):
    """A file that can be read in several ways. `answers` has the likeliest first."""

    def __init__(
        self, place: str, fault: str, answers: Sequence[Answer] = (), advice: Advice = NO_ADVICE
    ) -> None:
        super().__init__(place, fault, advice)
        self.doubt, self.answers = self.cause, tuple(answers)
        self.cause = self.worded(_as_arguments)
        self.args = (place, self.cause)

    def worded(self, spell: Callable[[Mapping[str, Any]], str]) -> str:
        """Return the doubt and its answers, with the options of each as `spell` writes them."""
        lines = (
            f"\n{number}. {answer.reading}\n   {spell(answer.options)}"
            for number, answer in enumerate(self.answers, 1)
        )
        return self.doubt + "".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return Question, (self.place, self.fault, self.answers, self.advice)

    def within(self, source: str) -> "Question":
        return Question(super().within(source).place, self.fault, self.answers, self.advice)


class Lead(NamedTuple):
    """Options that may settle a doubt. A mapping among them adds to the one that was given."""

    gloss: str
    options: dict[str, Any]


class Doubt(Mendable):
    """What a reader raises, for `ask` to turn into a question.

    A doubt that is `apart` does not bear on how a row of preferences is read. It is put as a question of
    its own, and its leads say all that there is to say of them.
    """

    def __init__(
        self,
        place: str,
        fault: str,
        leads: Sequence[Lead] = (),
        apart: bool = False,
        advice: Advice = NO_ADVICE,
    ) -> None:
        super().__init__(place, fault, advice)
        self.leads, self.apart = list(leads), apart


Attempt = Callable[[dict[str, Any]], dict[str, Any]]
"""Reads the file with some more options, and returns the problem's JSON form."""


def ask(doubt: Doubt, given: Mapping[str, Any], attempt: Attempt) -> Question:
    """Try each lead, so that every answer is known to read the file, and says what came of it."""
    answers: list[Answer] = []
    seen: list[dict[str, Any]] = []
    cause = doubt.fault
    for number, (lead, found) in enumerate(_follow(doubt, given, attempt)):
        if isinstance(found, ProblemError):
            cause += "" if number else f" If {lead.gloss}, mend this first: {found}"
        elif doubt.apart or found not in seen:
            seen.append(found)
            said = lead.gloss[:1].upper() + lead.gloss[1:]
            answers.append(Answer(f"{said}." if doubt.apart else f"{said}: {_wish(found)}.", lead.options))
        if len(answers) == _MOST_ANSWERS:
            break
    return Question(doubt.place, cause, answers, doubt.advice)


def _follow(
    doubt: Doubt, given: Mapping[str, Any], attempt: Attempt
) -> Iterator[tuple[Lead, dict[str, Any] | ProblemError]]:
    """Yield what each lead comes to, through further doubts, the likeliest first."""
    waiting: list[tuple[int, tuple[int, ...], Lead]] = []

    def add(leads: Sequence[Lead], path: tuple[int, ...], before: Lead) -> None:
        for place, step in enumerate(leads[:_MOST_TRIED]):
            glosses = before.gloss, "" if step.gloss in before.gloss else step.gloss
            lead = Lead(", and ".join(filter(None, glosses)), _added(before.options, step.options, given))
            heappush(waiting, (sum(path) + place, (*path, place), lead))

    add(doubt.leads, (), Lead("", {}))
    for _ in range(_MOST_FOLLOWED):
        if not waiting:
            return
        _, path, lead = heappop(waiting)
        try:
            yield lead, _past_other_doubts(lead.options, given, attempt, doubt.apart)
        except ProblemError as error:
            if isinstance(error, Doubt) and error.leads and len(path) < _DEEPEST:
                add(error.leads, path, lead)
            else:
                yield lead, error


def _past_other_doubts(
    options: dict[str, Any], given: Mapping[str, Any], attempt: Attempt, apart: bool
) -> dict[str, Any]:
    """Doubts of another kind are left for later questions, and get their likeliest answer meanwhile."""
    for _ in range(2 * _DEEPEST):
        try:
            return attempt(options)
        except ProblemError as error:
            if apart and isinstance(error, Doubt):
                return {}
            if not (isinstance(error, Doubt) and error.apart and error.leads):
                raise
            options = _added(options, error.leads[0].options, given)
    return attempt(options)


def _added(options: dict[str, Any], more: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Roles come whole, since their keys may overlap. Marks add to those before."""
    if "marks" in more:
        more = more | {"marks": {**(options.get("marks") or given.get("marks") or {}), **more["marks"]}}
    return options | more


def _wish(document: dict[str, Any]) -> str:
    """Say what the first person who wants anything wants."""
    agents = document["agents"]
    agent = next((agent for agent in agents if agent.get("ranking") or agent.get("values")), agents[0])
    if values := agent.get("values"):
        said = "scores " + _few([f"{quote(item)} {value}" for item, value in values.items()], ", ")
    else:
        ties = ([tie] if isinstance(tie, str) else tie for tie in agent.get("ranking", ()) if tie)
        places = [_few(list(map(quote, tie)), " or ") for tie in ties]
        said = f"wants {_few(places, ', then ')}" if places else "states no preference"
    if barred := agent.get("forbidden"):
        said += f", and never gets {_few(list(map(quote, barred)), ' or ')}"
    if agent.get("max_items") is not None:
        said += f", and gets at most {agent['max_items']}"
    return f"{quote(agent['name'])} {said}"


def _few(parts: list[str], between: str) -> str:
    return between.join(parts[:_MOST_ITEMS_NAMED]) + ("…" if parts[_MOST_ITEMS_NAMED:] else "")


def _as_arguments(options: Mapping[str, Any]) -> str:
    spelt = {name: as_text(value) if isinstance(value, Mapping) else value for name, value in options.items()}
    return ", ".join(f"{name}={value!r}" for name, value in spelt.items())
