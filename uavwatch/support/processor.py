"""The processor that the one-folder application's kernels are compiled for, so that they run on most computers."""

import platform

from llvmlite.binding import get_host_cpu_features

# x86-64-v3, which Intel's and AMD's processors have met since about 2015, by LLVM's names.
_LEVEL_3 = "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"


def portable_target() -> dict[str, str]:
    """The variables that tell numba so. Empty where such code would not run, and kernels must be compiled here."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return {"NUMBA_CPU_NAME": "generic"}
    features = get_host_cpu_features()
    if all(features.get(name) for name in _LEVEL_3):
        return {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in _LEVEL_3)}
    return {}
