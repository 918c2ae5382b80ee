"""What a draft guarantees under clashes and loads: nobody is needlessly left out or left short."""

from fairlot.audit.terms import Property

PROPERTIES = (
    Property(
        "fewest-empty",
        "ex-post",
        "As few as possible get nothing",
        "In every outcome, as many people get at least one item as in any allocation within the limits.",
        "fairlot.audit.draft.served:fewest_empty",
    ),
    Property(
        "nothing-to-add",
        "ex-post",
        "No free seat could be taken",
        "In every outcome, no copy is left over that someone could add without a clash or passing a limit.",
        "fairlot.audit.draft.additions:nothing_to_add",
    ),
)
