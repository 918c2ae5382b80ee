"""Problems and moments that the tests of rotations share."""

from datetime import datetime

PEOPLE = ["Ana", "Bo", "Chen"]
CHORES = ["bath", "bins", "dishes", "floors", "shop"]
FLAT = {"kind": "chores", "agents": PEOPLE, "items": CHORES}
WEEKLY = {"cron": "0 9 * * MON", "timezone": "Europe/Berlin"}
AWKWARD_NAMES = ["Müller, Zoë; jr", "first\nsecond", "李雷" * 30, "محمد", "C:\\New\\n", 'say "hi" 🧹']


def moment(text):
    """Return the seconds since 1970 of a time in UTC."""
    return datetime.fromisoformat(text + "Z").timestamp()
