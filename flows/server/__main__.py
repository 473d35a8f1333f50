"""This runs Prefect's command line in a process that dies with its parent, however that ends."""

import gc
import runpy

from macropool.processes import die_with_stdin

if __name__ == "__main__":
    # Importing Prefect makes millions of objects and no garbage; collecting less saves a second.
    gc.set_threshold(200_000)
    die_with_stdin()
    runpy.run_module("prefect", run_name="__main__")
