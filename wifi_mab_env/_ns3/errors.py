"""How ns-3 fails."""

_LAST_LINES = 12


class Ns3Error(ChildProcessError, RuntimeError):
    """ns-3 could not be installed, or it has aborted, hung or been killed."""


def with_last_words(what: str, said: bytes) -> Ns3Error:
    lines = said.decode(errors="replace").strip().splitlines()[-_LAST_LINES:]
    if not lines:
        return Ns3Error(f"{what}, without a word")
    return Ns3Error("\n  ".join([f"{what}. Its last words were:", *lines]))
