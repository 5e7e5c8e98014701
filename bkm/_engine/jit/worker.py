"""How threads share loops inside a kernel.

The leader runs the algorithm. Around a loop that can be shared it opens and closes a job; helpers
join it if they are awake, and all claim its tasks as they go. The leader never waits for a helper
that has not joined, so a helper without a core of its own holds nobody up for long.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from bkm._engine.jit.decorators import inlined, intrinsic, subroutine
from bkm._engine.jit.simd import Memory

#: Entries of `Worker.signals`. Those that different threads write are a cache line apart.
ABORTED, OUT_OF_TIME, DISMISSED, _OPEN_JOB, _JOINED, NEXT_SHARE = 0, 1, 2, 8, 16, 24
SIGNAL_COUNT = 32
#: Entries of `Worker.memory`.
SHARE, LAST_JOB = 0, 1

#: The kinds of job. An open job is its kind, plus `_KINDS` times a serial number.
NO_JOB, ASSIGN, MEASURE, LOSSES, OFFER, GAINS, PREPARE, TRANSFER, _KINDS = range(9)

#: A waiting thread spins briefly, then yields to other threads for some milliseconds, and only then
#: naps. On a virtual machine, a core that has gone idle can take milliseconds to come back.
_SPINS, _YIELDS = 20_000, 30_000
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"
_SLEEP, _NAP = ("Sleep", 1) if sys.platform == "win32" else ("usleep", 20)

#: Tasks are claimed this many at a time, since a claim costs more than skipping a group.
TASKS_PER_SHARE = 4


class Worker(NamedTuple):
    """One thread's place in its team. Rank 0 leads."""

    rank: int
    size: int
    signals: np.ndarray  #: shared by the team
    memory: np.ndarray  #: the thread's own: the share and the job it took last
    shortlist: np.ndarray  #: scratch: the centres near a group
    offered: np.ndarray  #: scratch: per centre, the group's blocks that have seen it
    box: np.ndarray  #: scratch: (2, 1, d), the low and high corner of some blocks


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return Memory(context, builder, signature.args[0], args[0]).address(args[1])


@intrinsic
def _read(typing: Any, signals: Any, index: Any) -> Any:
    """Read an entry that another thread may write at any time."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load_atomic(address, "seq_cst", 8, typ=ir.IntType(64))

    return types.int64(signals, types.intp), emit


@intrinsic
def _add(typing: Any, signals: Any, index: Any, amount: Any) -> Any:
    """Add to an entry atomically, and return its old value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.atomic_rmw("add", address, args[2], "seq_cst")

    return types.int64(signals, types.intp, types.int64), emit


@intrinsic
def _nap(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        declaration = ir.FunctionType(ir.VoidType(), [ir.IntType(32)])
        sleep = cgutils.get_or_insert_function(builder.module, declaration, _SLEEP)
        builder.call(sleep, [ir.IntType(32)(_NAP)])

    return types.void(), emit


@intrinsic
def _yield_core(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        declaration = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, declaration, _YIELD), [])

    return types.void(), emit


@inlined
def _pause(turns: int) -> None:
    if turns > _SPINS + _YIELDS:
        _nap()
    elif turns > _SPINS:
        _yield_core()


@inlined
def open_job(worker: Worker, kind: int) -> None:
    if worker.size > 1:
        worker.signals[NEXT_SHARE], worker.memory[SHARE] = 0, -1
        worker.memory[LAST_JOB] = (worker.memory[LAST_JOB] // _KINDS + 1) * _KINDS + kind
        _add(worker.signals, _OPEN_JOB, worker.memory[LAST_JOB])


@inlined
def close_job(worker: Worker) -> bool:
    """Wait for the helpers that joined. False means aborted: return at once, the state is void."""
    if worker.size > 1:
        _add(worker.signals, _OPEN_JOB, -worker.memory[LAST_JOB])
        spins = 0
        while _read(worker.signals, _JOINED):
            spins += 1
            _pause(spins)
    return not aborted(worker)


@subroutine
def next_job(signals: np.ndarray, memory: np.ndarray) -> int:
    """For a helper: leave its job, join the next and return its kind, or NO_JOB at the end."""
    if memory[LAST_JOB]:
        _add(signals, _JOINED, -1)
    spins = 0
    while not _read(signals, DISMISSED):
        job = _read(signals, _OPEN_JOB)
        if job and job != memory[LAST_JOB]:
            _add(signals, _JOINED, 1)
            if _read(signals, _OPEN_JOB) == job:  # Still open, so the leader will wait for us.
                memory[SHARE], memory[LAST_JOB] = -1, job
                return job % _KINDS
            _add(signals, _JOINED, -1)
        spins += 1
        _pause(spins)
    return NO_JOB


@inlined
def claim(worker: Worker, task: int) -> bool:
    """Whether this thread is to do that task. Each thread must ask for all tasks, in order.

    After an abort the answer is always no.
    """
    if worker.size > 1:
        if task // TASKS_PER_SHARE > worker.memory[SHARE]:
            worker.memory[SHARE] = _add(worker.signals, NEXT_SHARE, 1)
        if task // TASKS_PER_SHARE != worker.memory[SHARE]:
            return False
    return not aborted(worker)


@inlined
def await_turn(worker: Worker, turns: np.ndarray, item: int, turn: int) -> None:
    """Wait until `end_turn` has been called that often for the item, or for an abort."""
    spins = 0
    while _read(turns, item) < turn and not aborted(worker):
        spins += 1
        _pause(spins)


@inlined
def end_turn(turns: np.ndarray, item: int) -> None:
    _add(turns, item, 1)


@inlined
def aborted(worker: Worker) -> bool:
    return _read(worker.signals, ABORTED) != 0


@inlined
def out_of_time(worker: Worker) -> bool:
    """True after an abort, too."""
    return _read(worker.signals, OUT_OF_TIME) != 0
