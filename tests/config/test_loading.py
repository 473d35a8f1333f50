import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.config.template import template
from macropool.errors import UsageError

EXAMPLE = """
# Über alles
[targets.pce_inflation]
series = "rtdsm:PCON"
transform = "annualized_growth"
spf = "PCE"
models = ["ar", "ucsv", "kernel"]

[models.ucsv]
draws = 5000

[pools.mine]
method = "centered"
weights = "log_score"
members = ["ucsv", "spf_sv"]
"""


def test_settings_are_laid_over_the_defaults(load):
    config = load(EXAMPLE)
    assert len(config.targets) == len(load("").targets) + 1
    assert list(config.members(config.targets["pce_inflation"])) == ["ar", "ucsv", "kernel"]
    assert config.models["ucsv"].draws == 5000
    assert {"mine", "headline", "centered.equal"} <= config.pools.keys()
    assert "rtdsm:pcon" in config.request().series


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_editors_file_reads_the_same(load, encoding, ending):
    assert load(EXAMPLE.replace("\n", ending), encoding) == load(EXAMPLE)


def test_template_changes_nothing_with_or_without_its_comment_marks(load):
    assert load(template()) == load("")
    active = load(re.sub(r"^# ", "", template(), flags=re.MULTILINE))
    assert active.models == load("").models
    example = {"web": active.sources["web"].model_copy(update={"series": load("").series})}
    assert active.sources | example == load("").sources
    assert active.targets.keys() - load("").targets.keys() == {"consumption"}


def test_default_pool_is_found_with_or_without_quotes(load):
    for header in ('pools."linear.best"', "pools.linear.best"):
        pool = load(f"[{header}]\nmin_history = 4").pools["linear.best"]
        assert (pool.weights, pool.min_history) == ("best", 4)


def test_disabled_member_leaves_every_target(load):
    config = load("[models.bvar_sv]\nenabled = false")
    assert "bvar_sv" not in config.members(config.targets["gdp"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[models.ucsv]\ndrwas = 1", r'\[models.ucsv\]: unknown key "drwas". Did you mean "draws"'),
        ("[models.uscv]\ndraws = 1", 'unknown model "uscv". Did you mean "ucsv"'),
        ("[target.x]\nseries = 'fred:X'", 'Did you mean "targets"'),
        ("[targets.x]\nserie = 'fred:X'", 'Did you mean "series"'),
        ("[targets.x]\ntransform = 'level'", 'the key "series" is missing'),
        ("[targets.x]\nseries = 'fredd:X'", 'Did you mean "fred"'),
        ("[targets.gdp]\ntransform = 'annualised_growth'", 'Did you mean "annualized_growth"'),
        ("[targets.gdp]\nmodels = ['kernal']", 'Did you mean "kernel"'),
        ("[targets.gdp]\nmodels = 'ar'", "expected a list"),
        ("[targets.gdp]\noutturn = 0", "outturn: expected"),
        ("[pools.p]\nmethod = 'centred'", 'Did you mean "centered"'),
        ("[pools.p]\nmembers = ['usv']", 'Did you mean "ucsv"'),
        ("[pools.ar]", "a member has this name"),
        ("[models.mine]\npath = 'nowhere:Mine'", 'cannot import "nowhere:Mine"'),
        ("start = 1990", "Expected a quarter such as 2024Q2"),
        ("[targets.gdp]\nlabel = \u201cGDP\u201d", "not valid TOML.*line 2"),
    ],
)
def test_mistake_is_named_with_its_remedy(load, text, message):
    with pytest.raises(UsageError, match=f"macropool.toml.*{message}"):
        load(text)


@given(st.integers(0, len(EXAMPLE)), st.integers(0, 12), st.text("[]=.\"' \nax1{}", max_size=3))
def test_damaged_config_is_read_or_refused_and_never_crashes(load, start, cut, typed):
    try:
        config = load(EXAMPLE[:start] + typed + EXAMPLE[start + cut :])
    except UsageError as error:
        assert "macropool.toml" in str(error)
    else:
        assert "gdp" in config.targets


@pytest.mark.parametrize(
    ("table", "lower"),
    [
        ("", 0),
        ("lower = -1", -1),
        ('series = "user:euribor"', None),
        ('transform = "log_growth"', None),
    ],
)
def test_a_default_bound_holds_for_the_default_series_and_transform_alone(load, table, lower):
    assert load(f"[targets.tbill]\n{table}").targets["tbill"].lower == lower


@pytest.mark.parametrize(
    ("table", "message"), [("upper = 0", "below upper"), ("lower = nan", "finite")]
)
def test_impossible_bounds_are_refused(load, table, message):
    with pytest.raises(UsageError, match=message):
        load(f"[targets.tbill]\n{table}")
