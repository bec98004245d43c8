"""What `--agent` takes: NAME[,key=value...], where a list of values stands for several agents."""

import ast
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wifi_mab_env._inner.support import ConfigError, checks, show

# A comma starts a setting only if a key follows it, so lists and labels may hold commas.
_SETTING = re.compile(r""",\s*(\w+)\s*=\s*("[^"]*"(?=\s*(?:,|$))|'[^']*'(?=\s*(?:,|$)))?""")
_WORDS = {"true": True, "false": False, "none": None}
_MOST_VARIANTS = 10_000


class Spec(NamedTuple):
    label: str
    name: str
    settings: dict[str, Any]


def single_value(text: str) -> Any:
    """A number, true, false or none; anything else is text."""
    text = text.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError, MemoryError, RecursionError, TypeError):
        return text
    return value if isinstance(value, int | float | str) else text


def _settings(spec: str) -> Iterator[tuple[str, str]]:
    for match, following in itertools.pairwise([*_SETTING.finditer(spec), None]):
        assert match is not None
        rest = spec[match.end() : following.start() if following else None]
        yield match[1], ((match[2] or "") + rest).strip()


def parse(spec: str) -> list[Spec]:
    """An agent for each combination of the values that `spec` lists."""
    name = _SETTING.split(spec, maxsplit=1)[0].strip()
    if "," in name and not name.startswith(("sb3:", "tuned:")):
        raise ConfigError(f"an agent's settings are written NAME,key=value; got {show(spec)}")
    written: dict[str, str] = {}
    for key, text in _settings(spec):
        if key in written or not text:
            raise ConfigError(f"{key} needs exactly one value, or a [list], in {show(spec)}")
        written[key] = text
    label = written.pop("label", None)
    if label is not None and label[0] == label[-1] in "'\"" and len(label) > 2:
        label = label[1:-1]
    choices = {
        key: [each.strip() for each in text[1:-1].split(",")]
        if text[0] + text[-1] == "[]"
        else [text]
        for key, text in written.items()
    }
    specs = []
    for texts in itertools.product(*choices.values()):
        chosen = dict(zip(choices, texts, strict=True))
        shown = [f"{k}={text}" for k, text in chosen.items() if not label or len(choices[k]) > 1]
        values = {key: single_value(text) for key, text in chosen.items()}
        specs.append(Spec(",".join([label or name, *shown]), name, values))
        checks.integer("the number of combinations of settings", len(specs), 1, _MOST_VARIANTS)
    return specs
