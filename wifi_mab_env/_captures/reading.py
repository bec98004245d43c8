"""From a file to the traces of a flow."""

from .options import TraceOptions
from .trace import Trace, read_trace


def read_traces(path: str, options: TraceOptions) -> tuple[Trace | None, Trace | None]:
    """The packets to the station and from it."""
    return read_trace(path), None
