"""How much each way of drawing proves, in a participant's words."""

from typing import NamedTuple

from fairlot.proof.announcement import Announcement


class Assurance(NamedTuple):
    name: str
    title: str
    meaning: str


AT_ONCE = Assurance(
    "at-once",
    "Drawn at once",
    "The odds and the draw were made in one go. Anyone can check that the seed gives this outcome, but not "
    "how the seed was chosen: the organiser could have tried several. For that you rely on their word.",
)
SEED = Assurance(
    "seed",
    "Seed entered after committing",
    "The odds are fixed first, and the organiser enters a seed afterwards. That is fair if they said "
    "beforehand where the seed would come from, and could not steer it. Compare the seed with that source.",
)
BEACON = Assurance(
    "beacon",
    "Public beacon",
    "The odds are fixed first, together with a round of drand, a public source of random numbers. Nobody "
    "can know or choose its number beforehand. If you had the announcement before that time, nobody picked "
    "the outcome.",
)
LATE_BEACON = Assurance(
    "late-beacon",
    "Beacon round that was already public",
    "The seed is a round of drand, but that round was out before the odds were fixed. So the organiser "
    "could have known the outcome, and this shows no more than a draw made at once.",
)


def assurance_of(announcement: Announcement) -> Assurance:
    if announcement.draw == "beacon":
        return BEACON if announcement.in_advance else LATE_BEACON
    return SEED if announcement.draw == "seed" else AT_ONCE
