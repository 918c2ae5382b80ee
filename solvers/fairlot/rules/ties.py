"""The option that every rule with one allocation offers. `fairlot.ties` carries it out."""

from fairlot.rules.options import option


def draw_ties_option() -> bool:
    return option(
        False,
        "Let the draw, and not the order of the file, decide which of several people with the same "
        "preferences and limits gets which items.",
    )
