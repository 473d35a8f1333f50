import re
from xml.etree import ElementTree

import numpy as np
import pytest

import macropool as mp
from macropool.pools.registry import METHODS

NAMED = {"staff": mp.normal(2, 1), "market": mp.normal(5, 2)}


def test_pool_takes_named_densities_and_weights_in_any_order():
    assert mp.pool(NAMED, {"market": 1, "staff": 2}) == mp.pool([*NAMED.values()], [2, 1])
    assert mp.pool(NAMED).mean == 3.5
    with pytest.raises(ValueError, match="the weights name"):
        mp.pool(NAMED, {"staff": 1, "markets": 1})


@pytest.mark.parametrize("method", [name for name, one in METHODS.items() if one.fit])
def test_a_method_that_learns_names_its_own_parameters(method):
    with pytest.raises(ValueError, match=r"Give its parameters \(\w+"):
        mp.pool(NAMED, method=method)


def test_sample_takes_a_seed_or_a_generator():
    density = mp.pool(NAMED)
    draws = density.sample(5, np.random.default_rng(1))
    assert (density.sample(5, seed=1) == draws).all() and (density.sample(5, 1) == draws).all()
    assert (density.sample(5) != draws).all()


def test_a_density_displays_its_curve_and_quantiles():
    shown = ElementTree.fromstring(f"<div>{mp.normal(2, 1)._repr_html_()}</div>")
    assert [cell.text for cell in shown.iter("td")] == [
        "2",
        "1",
        "0.3551",
        "1.326",
        "2",
        "2.674",
        "3.645",
    ]
    points = re.findall(r"(\d+),([\d.]+)", shown.find("svg/polygon").get("points"))
    assert min(points, key=lambda point: float(point[1])) == ("160", "2.0")


def test_an_outlook_displays_its_fan_and_its_date(finished):
    outlook = mp.open_workspace(finished).outlook("tbill", as_of="2004-06-30")
    shown = outlook._repr_html_()
    assert "<svg" in shown and "as of 2004-06-30" in shown and "2005Q2" in shown
    assert "<svg" not in outlook[["mean"]]._repr_html_()
