"""What threads that run the same kernel use to keep in step."""

import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .jit import inlined, subroutine

#: Entries of `Worker.signals`, a cache line apart.
ARRIVALS, ABORTED, OUT_OF_TIME, _WORD = 0, 8, 9, 16
SIGNAL_COUNT = 24

_SPINS_BEFORE_YIELDING = 2000
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"

#: Neighbouring groups go to one thread, so that threads seldom write to the same cache line.
_GROUPS_PER_SHARE = 8


class Worker(NamedTuple):
    """One thread's place in its team. Rank 0 leads: it alone changes the centres."""

    rank: int
    size: int
    signals: np.ndarray  #: shared by the team
    shortlist: np.ndarray  #: scratch: the centres near a group
    offered: np.ndarray  #: scratch: per centre, the group's blocks that have seen it
    box: np.ndarray  #: scratch: (2, 1, d), the low and high corner of some blocks


def _signal_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(
        context.make_array(signature.args[0])(context, builder, args[0]).data, args[1:]
    )


@intrinsic
def _read(typing: Any, signals: Any, index: Any) -> Any:
    """Read an entry that another thread may write at any time."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _signal_address(context, builder, signature, args)
        return builder.load_atomic(address, "acquire", 8, typ=ir.IntType(64))

    return types.int64(signals, types.intp), emit


@intrinsic
def _increment(typing: Any, signals: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _signal_address(context, builder, signature, args)
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "acq_rel")

    return types.int64(signals, types.intp), emit


@intrinsic
def _yield_processor(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        declaration = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, declaration, _YIELD), [])

    return types.int32(), emit


@subroutine
def _wait_for_all(signals: np.ndarray, size: int) -> None:
    target = (_increment(signals, ARRIVALS) // size + 1) * size
    spins = 0
    while _read(signals, ARRIVALS) < target and not _read(signals, ABORTED):
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:
            _yield_processor()


@inlined
def meet(worker: Worker) -> bool:
    """Wait for the whole team. False means aborted: return at once, the state is void."""
    if worker.size > 1:
        _wait_for_all(worker.signals, worker.size)
    return not _read(worker.signals, ABORTED)


@inlined
def leaders_word(worker: Worker, value: int) -> int:
    """Meet, and return the value that the leader brought; 0 after an abort.

    The team must meet once more before the next word, which overwrites this one.
    """
    if worker.rank == 0:
        worker.signals[_WORD] = value
    return worker.signals[_WORD] if meet(worker) else 0


@inlined
def out_of_time(worker: Worker) -> bool:
    return _read(worker.signals, OUT_OF_TIME) != 0


@inlined
def alone(worker: Worker) -> Worker:
    """The leader as a team of one, for work it does while the others wait."""
    rank, size = np.int64(0), np.int64(1)
    return Worker(rank, size, worker.signals, worker.shortlist, worker.offered, worker.box)


@inlined
def is_mine(worker: Worker, task: int) -> bool:
    """Whether this thread is to do that task, such as a group. After an abort nobody is."""
    mine = worker.size == 1 or task // _GROUPS_PER_SHARE % worker.size == worker.rank
    return mine and not _read(worker.signals, ABORTED)
