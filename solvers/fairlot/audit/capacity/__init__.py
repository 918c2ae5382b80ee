"""Fairness and efficiency under category limits (Shoshan, Hazon and Segal-Halevi 2023)."""

from fairlot.audit.terms import Property

PROPERTIES = (
    Property(
        "ef[1,1]",
        "ex-post",
        "Envy-free up to a good and a chore of one category",
        "In every outcome, any envy ends once one good of the other's, one own chore, or one of each from "
        "the same category is set aside.",
        "fairlot.audit.capacity.envy:envy_free_up_to_a_pair",
        lambda problem: problem.has_values and bool(problem.categories),
    ),
    Property(
        "po",
        "ex-post",
        "No better allocation",
        "No other allocation within the limits is worth more to someone and as much to everyone.",
        "fairlot.audit.capacity.pareto:pareto_optimal",
        lambda problem: problem.has_values,
    ),
)
