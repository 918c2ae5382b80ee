"""Every property that the audit knows."""

from fairlot.audit import (
    amendment,
    basic,
    capacity,
    draft,
    eating,
    market,
    matching,
    ordinal,
    permuted,
    rotation,
    stability,
    uncertain,
    welfare,
)
from fairlot.audit.terms import Measure, Property
from fairlot.guarantees import When

PROPERTIES: dict[tuple[str, When], Property] = {
    (known.name, known.when): known
    for family in (
        basic,
        eating,
        market,
        matching,
        draft,
        stability,
        capacity,
        ordinal,
        uncertain,
        permuted,
        rotation,
        amendment,
        welfare,
    )
    for known in family.PROPERTIES
}
MEASURES: tuple[Measure, ...] = (
    *matching.MEASURES,
    *stability.MEASURES,
    *uncertain.MEASURES,
    *welfare.MEASURES,
)
