"""Where the one-folder application starts."""

import multiprocessing
import os
import sys

from uavwatch.cli.main import main
from uavwatch.support.processor import portable_target

if __name__ == "__main__":
    multiprocessing.freeze_support()  # the progress bar's lock starts a helper process, which is this program again
    # The loader has read this by now. The system's sound player must not inherit it and load our libraries.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if usual := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = usual
    if "NUMBA_CPU_NAME" not in os.environ:  # before numba is imported, so that it finds the shipped kernels
        os.environ |= portable_target()
    sys.exit(main())
