"""Names for types that all layers use."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Record: TypeAlias = Any
"""One row of a structured array; a kernel reads and writes its fields in place."""
