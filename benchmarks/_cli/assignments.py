"""What `--set KEY=VALUE` and `--agent-of BSS=AGENT` take."""

import ast
import re
from collections.abc import Iterable
from typing import Any

from wifi_mab_env._inner.support import ConfigError, show

from .._players.syntax import single_value

_WORD = re.compile(r""""[^"]*"|'[^']*'|=|[^\[\]{},=:\s][^\[\]{},=]*""")


def _assignments(flag: str, form: str, texts: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, _, value = map(str.strip, text.partition("="))
        if not key or not value:
            raise ConfigError(f"{flag} takes {form}; got {show(text)}")
        if key in found:
            raise ConfigError(f"{flag} gives {key} twice")
        found[key] = value
    return found


def _value(key: str, text: str) -> Any:
    """As in TOML, but that text needs no quotes."""
    if text[0] not in "[{":
        return single_value(text)
    literal = _WORD.sub(lambda word: ":" if word[0] == "=" else repr(single_value(word[0])), text)
    try:
        return ast.literal_eval(literal)
    except (ValueError, SyntaxError, MemoryError, RecursionError, TypeError):
        raise ConfigError(
            f"cannot read the value of {key}: {show(text)}. Write a list as [1,2] and a table as "
            "{kind=poisson,mbps=2}"
        ) from None


def settings(texts: Iterable[str]) -> dict[str, Any]:
    return {k: _value(k, text) for k, text in _assignments("--set", "KEY=VALUE", texts).items()}


def agent_of(texts: Iterable[str]) -> dict[int, str]:
    found = _assignments("--agent-of", "BSS=AGENT", texts)
    for bss in found:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", bss):
            raise ConfigError(f"--agent-of takes a BSS's number, from 1; got {show(bss)}")
    return {int(bss): agent for bss, agent in found.items()}
