"""Define the base class of everything that a table of macropool.toml configures."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Settings are immutable and refuse unknown keys. `init` prints each field's docstring."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False
    )
