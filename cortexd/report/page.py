"""Lays the sections out as one HTML page that needs no other file."""

from typing import TextIO

import jinja2

from cortexd.report import blocks, wording
from cortexd.report.case import Case
from cortexd.report.plots import style
from cortexd.report.sections import alarms, coupling, evoked, sleep, summary, trends
from daemon import __version__


def write_page(file: TextIO, name: str, case: Case) -> None:
    sections = [
        summary.section(case),
        trends.overview(case),
        summary.marks(case.marks),
        alarms.section(case),
        coupling.section(case),
        evoked.section(case),
        sleep.section(case),
        trends.details(case),
        summary.annotations(case.annotations),
        summary.about(case),
    ]
    with style.look():
        file.writelines(
            _template().generate(
                name=wording.one_line(name),
                version=__version__,
                origin=summary.origin(case),
                headlines=summary.headlines(case),
                sections=[section for section in sections if section],
            )
        )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.tests.update(
        table=lambda block: isinstance(block, blocks.Table),
        picture=lambda block: isinstance(block, blocks.Picture),
        group=lambda block: isinstance(block, blocks.Group),
    )
    return environment.get_template("page.html")
