"""The templates of this package. Everything that they print is escaped."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairlot import wording

TEMPLATES = Environment(
    loader=PackageLoader("fairlot.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters |= {"choice": wording.choice, "chance": wording.chance, "number": "{:,}".format}
TEMPLATES.filters["amount"] = wording.amount
