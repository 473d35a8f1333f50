import pytest

from macropool.config.loading import load_config


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "macropool.toml"

    def loaded(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return load_config(path).with_imported([])

    return loaded
