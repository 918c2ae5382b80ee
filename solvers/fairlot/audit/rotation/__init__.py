"""A balanced period of a rotation, against the shares and the ledger that its options record.

Nothing is drawn, so there are no odds: all of these are facts about the one outcome and its shares.
"""

from fairlot.audit.terms import Property

_OF_SHARES = (
    (
        "sd-ef",
        "Envy-free shares",
        "Nobody would rather have someone else's fair share, going by their ranking.",
    ),
    (
        "weighted-sd-ef",
        "Envy-free shares, by entitlement",
        "Per unit of entitlement, nobody would rather have someone else's fair share.",
    ),
    (
        "ef",
        "Envy-free shares, by value",
        "By their own values, nobody would rather have another's fair share.",
    ),
    (
        "weighted-ef",
        "Envy-free shares, by value and entitlement",
        "Per unit of entitlement, nobody values someone else's fair share above their own.",
    ),
    (
        "sd-efficient",
        "No waste in the shares",
        "No other shares are better for someone and as good for everyone, going by the rankings.",
    ),
)

PROPERTIES = (
    Property(
        "within-shares",
        "ex-post",
        "Close to the fair shares",
        "Everyone gets their fair share of each item, and of the total, rounded up or down.",
        "fairlot.audit.rotation.balance:within_shares",
    ),
    Property(
        "pays-most-debt",
        "ex-post",
        "Makes up for earlier periods",
        "No other rounding leaves the ledger more level. Ties go to the fewest repeats, then by the seed.",
        "fairlot.audit.rotation.balance:pays_most_debt",
    ),
    Property(
        "even-effort",
        "ex-post",
        "Even effort so far",
        "Against their fair shares, no two people are more than one and a half of the heaviest item apart.",
        "fairlot.audit.rotation.effort:even_effort",
    ),
    *(
        Property(
            f"{name}-shares",
            "ex-post",
            title,
            meaning,
            f"fairlot.audit.rotation.shares:{name.replace('-', '_')}",
        )
        for name, title, meaning in _OF_SHARES
    ),
)
