"""A page as HTML. Everything that goes into a template is escaped."""

from functools import cache
from typing import TYPE_CHECKING, Any

from fabsim.tables import readable

if TYPE_CHECKING:
    from jinja2 import Environment


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("fabsim.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def render(template: str, **values: Any) -> str:
    """The text of a template in `templates/`, filled in with these values."""
    return readable(_templates().get_template(template).render(**values))
