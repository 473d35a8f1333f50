"""Turn pydantic's errors into a sentence that says what to change."""

import re
from collections.abc import Sequence

from pydantic import ValidationError

from macropool.data.variables import Variable
from macropool.errors import nearest, suggestion


def explain(error: ValidationError, keys: Sequence[str]) -> str:
    """Explain the most telling error, since a misspelt key also makes the right one missing."""
    problems = error.errors()
    problem = min(problems, key=lambda one: one["type"] not in ("extra_forbidden", "value_error"))
    key = str(problem["loc"][0]) if problem["loc"] else ""
    found = problem["input"]
    if problem["type"] == "extra_forbidden":
        unknown = str(problem["loc"][-1])
        known = keys if len(problem["loc"]) == 1 else list(Variable.model_fields)
        return f'unknown key "{unknown}". {suggestion(unknown, known)}'
    if problem["type"] == "missing":
        return f'the key "{problem["loc"][-1]}" is missing.'
    if problem["type"] == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {message}" if key else message
    if problem["type"] == "tuple_type":
        return f'{key}: expected a list, such as ["a", "b"], found {found!r}.'
    expected = [
        one["msg"].removeprefix("Input should be ").partition(", unable to")[0]
        for one in problems
        if one["loc"][:1] == (key,)
    ]
    choices = re.findall(r"'([^']+)'", " ".join(expected))
    sentence = f"{key}: expected {' or '.join(dict.fromkeys(expected))}, found {found!r}."
    return f"{sentence} {nearest(found, choices)}".rstrip() if isinstance(found, str) else sentence
