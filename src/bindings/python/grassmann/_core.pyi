"""The extension module, which is private. The package's own annotations are its type information."""
from typing import Any

version: str
has_open_mpi: bool
failures: list[BaseException]


def __getattr__(name: str) -> Any: ...
