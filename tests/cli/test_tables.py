import pytest

from tests.pipeline import macropool

QUERY = "SELECT 'Ж' AS name"


@pytest.mark.parametrize(
    ("format", "expected"),
    [("csv", "name\nЖ\n"), ("json", '{"name": "Ж"}'), ("table", "\\u0416")],
)
def test_a_letter_that_the_code_page_lacks_is_not_lost(finished, format, expected):
    flags = ("--workspace", finished, "--format", format)
    result = macropool("sql", QUERY, *flags, env={"PYTHONIOENCODING": "cp1252"})
    assert (result.returncode, result.stderr) == (0, "")
    assert expected in result.stdout
