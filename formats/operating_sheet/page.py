"""An operating sheet as one HTML file with no script."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from domain.model.system import System
from domain.rules.rule import Rule
from formats.languages import Language
from formats.operating_sheet.printed_rule import Identity, PrintedRule
from formats.operating_sheet.sections import (
    balancing,
    example,
    hedging,
    limits,
    overview,
    stages,
    supply,
)
from formats.operating_sheet.words import Words


def render_operating_sheet(
    system: System, rule: Rule, language: Language = "en", identity: Identity | None = None
) -> str:
    """For a rule that fits the system. It is run over the record once."""
    sheet = PrintedRule(system, rule, Words(language), identity or Identity())
    sections = [
        *overview.sections(sheet),
        *stages.sections(sheet),
        *hedging.sections(sheet),
        *supply.sections(sheet),
        *balancing.sections(sheet),
        *limits.sections(sheet),
        *example.sections(sheet),
        overview.signatures(sheet),
    ]
    return _template().render(
        words=sheet.words,
        name=system.scenario.name,
        fingerprint=sheet.fingerprint,
        opening=overview.opening(sheet),
        sections=sections,
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("formats.operating_sheet", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("sheet.html")
