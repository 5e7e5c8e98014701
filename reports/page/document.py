"""Draw the report as one HTML file that needs no network and no script."""

import base64
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports._colors import background, ink
from reports.figures.picture import Picture
from results import Report


def page(report: Report, pictures: Sequence[Picture], absent: Sequence[str], folder: Path) -> str:
    """`folder` holds the PNG file of each picture; `absent` says which could not be drawn."""
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    images = [
        (picture, base64.b64encode((folder / f"{picture.name}.png").read_bytes()).decode())
        for picture in pictures
    ]
    template = environment.get_template("report.html")
    return template.render(
        report=report, images=images, absent=absent, background=background, ink=ink
    )
