import pytest

from macropool.errors import UsageError


def members(config, name):
    target = config.targets[name]
    return {*config.members(target), *config.derived_members(target)}


def test_default_derived_targets_have_their_members(load):
    config = load("")
    assert members(config, "core_pce_yoy") == {"paths", "ar"}
    assert members(config, "gdp_annual") == {"paths", "ar", "spf_histogram"}
    assert config.request(["core_pce_yoy"]).spf == {"COREPCE"} | config.request(["core_pce"]).spf


def test_a_default_rate_follows_its_parent_to_another_series(load):
    config = load('[targets.gdp]\nseries = "fred:GDPC1"')
    assert config.targets["gdp_yoy"].series == "fred:GDPC1"
    assert (config.targets["gdp_annual"].series, config.targets["gdp_annual"].of) == (
        "rtdsm:routput",
        None,
    )


def test_defaults_that_lose_their_parent_stand_alone_or_go(load):
    config = load("[targets.gdp]\nenabled = false")
    assert "gdp_yoy" not in config.targets and not config.events
    assert members(config, "gdp_annual") == {"spf_histogram"}


def test_a_target_with_its_own_series_is_not_taken_for_the_default_of_that_name(load):
    config = load('[targets.cpi_yoy]\nseries = "rtdsm:cpi"\ntransform = "year_over_year"')
    assert config.targets["cpi_yoy"].of is None and "ucsv" in members(config, "cpi_yoy")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('of = "gpd"\ntransform = "year_over_year"', 'no such target. Did you mean "gdp"'),
        ('of = "x"\ntransform = "year_over_year"', "derived itself"),
        ('of = "gdp_yoy"\ntransform = "annual_growth"', "derived itself"),
        ('of = "gdp"', "must be one of"),
        ('of = "gdp"\ntransform = "annual_average"', "does not follow"),
        ('of = "gdp"\ntransform = "annual_growth"\nseries = "rtdsm:p"', "Leave `series` out"),
    ],
)
def test_a_target_that_cannot_follow_is_an_error(load, table, message):
    with pytest.raises(UsageError, match=rf"\[targets.x\]: it cannot follow from .*{message}"):
        load(f"[targets.x]\n{table}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[events.x]\ntarget = "gpd"\nbelow = 0', 'Did you mean "gdp"'),
        ('[events.x]\ntarget = "gdp"', "give below"),
        ('[events.x]\ntarget = "gdp"\nbelow = 0\nwithin = 9', "end at horizon 8"),
        ('[events.x]\ntarget = "gdp_annual"\nbelow = 0', "end at horizon 1"),
        ('[events.gdp]\ntarget = "gdp"\nbelow = 0', "a target has this name"),
    ],
)
def test_an_event_without_paths_is_an_error(load, text, message):
    with pytest.raises(UsageError, match=message):
        load(text)
