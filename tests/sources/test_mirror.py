import pytest

from macropool.errors import SourceError
from tests.sources.reading import load


def test_a_mirror_is_searched_at_any_depth_and_in_any_letter_case(tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    (tmp_path / "a" / "b" / "gs10.CSV").write_text("DATE,GS10\n2024-01-01,1\n2024-02-01,2\n")
    (tmp_path / "fredgraph (1).csv").write_text("DATE,GS1,GS2\n2024-01-01,1,2\n2024-02-01,3,4\n")
    series = load(tmp_path, "fred:GS10 fred:GS2").series
    assert [series[name].values.tolist() for name in ("fred:GS10", "fred:GS2")] == [[1, 2], [2, 4]]
    with pytest.raises(SourceError, match=r"lacks these files.*\n  GS5.csv: https://"):
        load(tmp_path, "fred:GS5")
