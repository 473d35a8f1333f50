"""The manual's examples, run as they are printed."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import macropool
from macropool.config.loading import load_config
from tests.docs import sql_reference
from tests.pipeline import configure, rows, stages
from tests.pipeline import macropool as command

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
CONFIG = """
start = "1999Q1"
outlook_start = "2004Q1"
default_targets = false
default_pools = false
[targets.inflation]
models = ["ar", "kernel", "spf_cross_section"]
[targets.tbill]
models = ["ar"]
[targets.gdp]
models = ["ar", "kernel"]
[pools.headline]
[pools."linear.equal"]
"""


def blocks(language, page):
    pattern = rf"^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def examples(language, but=()):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        if page.name not in but
        for number, block in enumerate(blocks(language, page))
    ]


@pytest.fixture(scope="module")
def published(tmp_path_factory, mirror):
    folder = configure(tmp_path_factory.mktemp("manual"), CONFIG)
    stages(folder, mirror, command="update")
    return folder


@pytest.fixture
def here(published, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(published, "workspace"))


@pytest.mark.parametrize("query", examples("sql"))
def test_query_gives_rows(published, query):
    assert rows(published, query)


@pytest.mark.parametrize("code", examples("python", but=["extending.md"]))
def test_python_example_runs(here, code):
    names = {}
    exec(code, names)
    assert len(names) > 1


@pytest.mark.parametrize("text", examples("toml", but=["extending.md"]))
def test_config_example_is_valid(tmp_path, text):
    config = load_config(configure(tmp_path, text) / "macropool.toml").with_imported([])
    assert (config == load_config(tmp_path / "none.toml")) == ("# the defaults" in text)


@pytest.mark.parametrize("page", ["commands.md", "outlooks.md"])
def test_reading_commands_run(here, page):
    (block,) = blocks("sh", ROOT / "docs" / page)
    for line in block.splitlines():
        result = command(*shlex.split(line)[1:])
        assert (result.returncode, result.stderr) == (0, ""), line


def test_example_model_is_short_and_joins_the_headline(here, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    page = ROOT / "docs" / "extending.md"
    code, settings = blocks("python", page)[0], blocks("toml", page)[0]
    assert len(code.splitlines()) < 30
    (here / "random_walk.py").write_text(code)
    configure(here, CONFIG.replace('models = ["ar"]', 'models = ["ar", "random_walk"]') + settings)
    assert stages(here).status == "succeeded"
    assert rows(here, "FROM weights WHERE model = 'headline' AND member = 'random_walk'")


def test_model_is_found_by_entry_point(tmp_path, monkeypatch):
    page = ROOT / "docs" / "extending.md"
    (tmp_path / "walks.py").write_text(blocks("python", page)[0])
    (about := tmp_path / "walks-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: walks\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[macropool.models]\nwalk = walks:RandomWalk\n")
    monkeypatch.syspath_prepend(tmp_path)
    config = load_config(tmp_path / "macropool.toml")
    assert config.members(config.targets["gdp"])["walk"].window == 40


def test_sql_reference_is_current():
    assert sql_reference.PAGE.read_text("utf-8") == sql_reference.page(), "run `make docs`"


def test_every_public_name_exists_and_is_documented():
    text = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("python.md", "extending.md")
    )
    for name in macropool.__all__:
        assert getattr(macropool, name).__name__ == name
        assert re.search(rf"\b{name}\b", text), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
