"""Web pages that need no network: one file each, from the templates in `templates/`."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from spacerloss._version import __version__
from spacerloss.common.files import whole_or_nothing

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(path: Path, template: str | Path, **values: object) -> None:
    """Fill a template, which is named in `templates/` or given by its whole path.

    It may use the files beside it and those in `templates/`. Every value is escaped, so a user's
    text stays text.
    """
    template = _TEMPLATES / template
    loader = FileSystemLoader([template.parent, _TEMPLATES])
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.globals["asset"] = lambda name: loader.get_source(templates, name)[0]
    page = templates.get_template(template.name).stream(values, version=__version__)
    with whole_or_nothing(path) as scratch:
        # A file's name in a command may hold bytes that are no text.
        page.dump(str(scratch), encoding="utf-8", errors="backslashreplace")
