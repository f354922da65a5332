"""Web pages that need no network: one file each, from the templates in `templates/`."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from spacerloss._version import __version__
from spacerloss.common.files import whole_or_nothing

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(path: Path, template: str, **values: object) -> None:
    """Every value is escaped, so a user's text stays text."""
    templates = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    text = templates.get_template(template).render(values, asset=_asset, version=__version__)
    with whole_or_nothing(path) as scratch:
        # A file's name in a command may hold bytes that are no text.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> str:
    """One of our stylesheets or scripts, as it stands."""
    return (_TEMPLATES / name).read_text(encoding="utf-8")
