"""The families of processors for which kernels are compiled ahead."""

import platform
from typing import NamedTuple


class Processor(NamedTuple):
    """In LLVM's words, as NUMBA_CPU_NAME and NUMBA_CPU_FEATURES take them."""

    name: str
    features: str


#: All that the levels of the x86-64 psABI add to the baseline.
_V3 = (
    "+avx,+avx2,+bmi,+bmi2,+crc32,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sahf,"
    "+sse3,+sse4.1,+sse4.2,+ssse3,+xsave"
)
#: VNNI goes beyond the level. It speeds up wide data, and few CPUs with AVX-512 lack it.
_V4 = _V3 + ",+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl,+avx512vnni"
_X86 = [Processor("x86-64-v4", _V4), Processor("x86-64-v3", _V3)]
_ARM = [Processor("generic", "+neon")]
_FAMILIES = {"x86_64": _X86, "amd64": _X86, "aarch64": _ARM, "arm64": _ARM}


def families_within(features: str) -> list[Processor]:
    """Those whose code uses no instruction beyond these features, the fastest first."""
    families = _FAMILIES.get(platform.machine().lower(), [])
    if families is _ARM:  # LLVM finds no features under some systems, and NEON is always there.
        return families
    present = set(features.split(","))
    return [family for family in families if present.issuperset(family.features.split(","))]
