"""Charts as files."""

from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from tests.report.simulated import MARKUP, ODD_NAMES

CHARTS = [
    *("#fan", "#density", "#nowcast", "#risk", "#events", "#record"),
    *("#models", "#weights", "#variances", "#cumulative", "#calibration"),
]


def texts(document):
    return [one.text for one in ElementTree.fromstring(document).iterfind(".//{*}text")]


def test_every_chart_has_its_buttons(reader):
    for choices in ({}, {"target": "prices"}):
        reader.go(**choices)
        bare = "all => all.filter(one => !one.closest(':has(> .downloads)')).length"
        assert reader.page.locator("svg.chart").evaluate_all(bare) == 0


@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_saves_with_its_title_and_its_numbers(reader, chart):
    reader.go(target="prices")
    document = reader.download(chart, "SVG")
    assert texts(document)[0].startswith("Prices (annualised), %:") and b"var(--" not in document
    table = reader.csv(chart)
    assert len(table) > 3 and table.select_dtypes("number").notna().any().any()


def test_a_png_has_the_bands_colours_and_an_svg_the_legend(reader):
    pixels = (255 * imread(BytesIO(reader.download("#fan", "PNG")))[..., :3]).round()
    for band in ((0x7F, 0xB6, 0xD8), (0xCD, 0xE3, 0xF1)):
        assert np.all(pixels == band, axis=-1).mean() > 0.003
    assert {"Median", "90% range", "2024"} <= set(texts(reader.download("#fan", "SVG")))


def test_odd_names_stay_text_in_files(reader):
    reader.go(target=ODD_NAMES[3])
    assert texts(reader.download("#models", "SVG"))[0].startswith(MARKUP)
    expected = {name.replace("=1+1", "'=1+1") for name in ODD_NAMES}
    assert expected <= set(reader.csv("#models")["model"])
