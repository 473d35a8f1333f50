"""This runs Prefect's command line in a process that dies with its parent, even after `kill -9`.

The parent holds the other end of stdin and never writes to it, so the end of input is its death.
"""

import gc
import os
import runpy
import signal
import sys
import threading


def _die_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    # Importing Prefect makes millions of objects and no garbage; collecting less saves a second.
    gc.set_threshold(200_000)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    runpy.run_module("prefect", run_name="__main__")
