from pathlib import Path

import pytest

from macropool import held_files
from macropool.atomic_write import replacing


def test_a_held_file_is_replaced_once_it_is_free_and_the_user_is_told(
    tmp_path, monkeypatch, caplog
):
    path = tmp_path / "report.html"
    path.write_text("old")
    seen = []

    def held_until_warned(asked):
        seen.append(path.read_text())
        return asked == path and not caplog.messages

    monkeypatch.setattr(held_files, "is_blocked", held_until_warned)
    monkeypatch.setattr(held_files, "_SILENT_SECONDS", 0.1)
    with replacing(path) as draft:
        draft.write_text("new")
    assert (set(seen), path.read_text()) == ({"old"}, "new")
    warning, relief = caplog.messages
    assert f"Another program has {path} open" in warning
    assert "free again" in relief


def test_a_refusal_that_no_holder_explains_is_an_error(tmp_path, monkeypatch):
    def refuse(self, target):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError), replacing(tmp_path / "file") as draft:
        draft.write_text("new")
    assert list(tmp_path.iterdir()) == []
