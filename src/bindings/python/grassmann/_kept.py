"""The library's trackers, which all ranks must destroy together, although Python's collector acts on each alone."""
import itertools
import weakref
from dataclasses import dataclass
from typing import Any

from mpi4py import MPI


@dataclass(frozen=True)
class _Entry:
    members: list[int]
    handle: "weakref.ref[Kept]"
    native: Any


# In the order in which they were made, which is the same on all ranks of a communicator.
_ENTRIES: dict[int, _Entry] = {}
_KEYS = itertools.count()


def _members(comm: MPI.Intracomm) -> list[int]:
    """They outlast the communicator, which its owner may free."""
    own, world = comm.Get_group(), MPI.COMM_WORLD.Get_group()
    members = sorted(MPI.Group.Translate_ranks(own, range(comm.size), world))
    own.Free()
    world.Free()
    return members


class Kept:
    """A handle that may go at any time. On several ranks, its object lasts until their next call after that."""

    def __init__(self, comm: MPI.Intracomm, native: Any) -> None:
        self._key, self._alone = next(_KEYS), native if comm.size == 1 else None
        if comm.size > 1:
            _ENTRIES[self._key] = _Entry(_members(comm), weakref.ref(self), native)

    @property
    def native(self) -> Any:
        return self._alone or _ENTRIES[self._key].native


def destroy_abandoned(comm: MPI.Intracomm) -> None:
    """Collective. Destroys the objects of these ranks to which none of them has a handle any more."""
    members = _members(comm) if _ENTRIES else None
    keys = [key for key, entry in _ENTRIES.items() if entry.members == members]
    if not keys:
        return
    abandoned = comm.allgather([_ENTRIES[key].handle() is None for key in keys])
    for key, on_each_rank in zip(keys, zip(*abandoned)):
        if all(on_each_rank):
            del _ENTRIES[key]
