import re
from pathlib import Path

import pytest

from macropool.config.loading import load_config
from macropool.data.variables import SERIES_SOURCES
from macropool.errors import UsageError

ROOT = Path(__file__).parents[2]
MINE = """
[economies.mine]
indicators = ["user:orders"]
[targets.my_gdp]
economy = "mine"
role = "output"
series = "user:gdp"
transform = "annualized_growth"
"""


@pytest.fixture
def config(tmp_path):
    def read(text):
        (tmp_path / "macropool.toml").write_text(text)
        return load_config(tmp_path / "macropool.toml")

    return read


def test_no_member_pool_path_or_query_names_a_series():
    named = re.compile(rf"\b({'|'.join(set(SERIES_SOURCES) - {'user', 'shares', 'demo'})}):[\w*]")
    folders = "macropool/models", "macropool/pools", "macropool/paths", "sql"
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.*")]
    texts = {path: path.read_text() for path in paths if path.suffix in (".py", ".sql", ".toml")}
    assert len(texts) > 100
    assert [path.name for path, text in texts.items() if named.search(text)] == []


@pytest.mark.parametrize(
    ("first", "count"), [("", 24), ('economies = ["us"]', 24), ("economies = []", 1)]
)
def test_the_list_of_built_in_economies_may_stand_beside_ones_own(config, first, count):
    assert len(config(first + MINE).targets) == count


def test_an_economy_asks_for_its_own_data_alone(config):
    found = config("economies = []" + MINE)
    request = found.request()
    assert {name for name in request.series if "shares:" not in name} == {"user:gdp", "user:orders"}
    assert not request.spf and not request.feeds


def test_a_members_own_series_settings_are_for_the_us_alone(config):
    found = config(MINE + '[models.gap_var]\noutput = "fred_qd:GDPC1"\n')
    reads = {name: found.reads(found.targets[name])[0] for name in ("cpi", "my_gdp")}
    assert ["fred_qd:GDPC1" in series for series in reads.values()] == [True, False]
    found = config(MINE + '[economies.mine.roles]\noutput = "user:other"\n')
    assert "user:other" in found.reads(found.targets["my_gdp"])[0]


def test_a_default_name_in_another_economy_takes_nothing_of_the_us(config):
    targets = config(MINE.replace("my_gdp", "gdp")).targets
    assert (targets["gdp"].spf, targets["gdp"].label, targets["gdp_yoy"].home.name) == (
        None,
        "",
        "mine",
    )
    assert targets["gdp_annual"].home.name == "us"


def test_a_target_without_an_economy_has_the_members_that_its_series_had(config):
    series = "fred:CPIAUCSL", "rtdsm:pcpi", "fred:GDPC1", "fred_qd:GDPC1"
    table = '[targets.t{}]\nseries = "{}"\ntransform = "annualized_growth"\n'
    found = config("".join(table.format(*pair) for pair in enumerate(series)))
    special = {"sce", "inflation_nowcast", "activity_nowcast", "monthly"}
    assert [special & {*found.members(found.targets[f"t{k}"])} for k in range(4)] == [
        {"sce", "inflation_nowcast", "monthly"},
        {"inflation_nowcast", "monthly"},
        {"activity_nowcast", "monthly"},
        set(),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('economies = ["uss"]', 'unknown built-in economy "uss". Did you mean "us"'),
        ('economies = "us"', "economies: expected a list"),
        (MINE.replace('= "mine"', '= "mien"'), r'my_gdp.*"mien". Did you mean "mine"'),
        (MINE.replace('"output"', '"outpt"'), 'unknown role "outpt". Did you mean "output"'),
        (MINE.replace("indicators", "indicator"), r'\[economies.mine\]: unknown key "indicator"'),
        ('[economies.mine]\nsurvey = "sfp"', 'unknown survey of mine "sfp"'),
        (
            MINE + '[targets.b]\neconomy = "mine"\nrole = "output"\nseries = "user:b"',
            "both user:gdp",
        ),
        ('[targets.m]\nseries = "user:m"\nfrequency = "yearly"', "level cannot be yearly"),
        ('[targets.cpi]\nfrequency = "monthly"', "are for quarterly targets"),
        (MINE + 'frequency = "monthly"\n[events.e]\ntarget = "my_gdp"\nbelow = 0', "has no paths"),
        (MINE + 'frequency = "monthly"\n[targets.y]\nof = "my_gdp"', "that target is monthly"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(config, text, message):
    with pytest.raises(UsageError, match=rf"macropool.toml.*{message}"):
        config(text)


@pytest.mark.parametrize("name", ["oil", "policy_rate", "uk_cpi", "de_gdp"])
def test_a_users_target_takes_nothing_from_a_newer_default_of_its_name(config, name):
    table = '[targets.{}]\nseries = "user:x"\ntransform = "log_growth"\n'
    found, plain = config(table.format(name)), config(table.format("x")).targets["x"]
    assert found.targets[name].model_dump() == plain.model_dump() | {"name": name}
    assert not found.request().ids("web") and list(found.events) == ["recession"]


def test_a_monthly_target_reads_every_copy_that_its_quarter_reads(tmp_path):
    """Or it would forecast a print that its quarterly twin already knows."""
    targets = load_config(tmp_path / "absent.toml").targets
    for name in "cpi", "core_cpi", "unemployment":
        quarterly, monthly = (
            {t.series, *t.feeds} for t in (targets[name], targets[f"{name}_monthly"])
        )
        assert quarterly == monthly
