"""Tell whether a database file reads back whole, in a fraction of the time that a scan takes.

DuckDB checks a block against its checksum only when a query reads it. This module checks them all,
in the layout of the storage version that `Database.writer` pins. A block that no table uses may
fail too, so a failure means only that DuckDB itself has to read the file through.
"""

from pathlib import Path

import duckdb
import numpy as np

from macropool.warehouse.database import Database

_HEADER_BYTES, _BLOCK_BYTES = 3 * 4096, 256 * 1024
# A block's first 64-bit word is the XOR of this seed and of each other word times this factor.
_SEED, _FACTOR = np.uint64(5381), np.uint64(0xBF58476D1CE4E5B9)
# So many blocks fit in the processor's cache.
_BLOCKS_AT_ONCE = 4


def is_whole(path: Path) -> bool:
    """Check the headers and the catalog by opening the file, and then every block.

    The file must be closed in this process, whose lock on it would be dropped by reading it.
    """
    try:
        with Database.reader(path) as database:
            [(blocks,)] = database.rows("blocks_in_file")
    except duckdb.Error:
        return False
    words = np.empty((_BLOCKS_AT_ONCE, _BLOCK_BYTES // 8), "<u8")
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        for first in range(0, blocks, _BLOCKS_AT_ONCE):
            batch = words[: blocks - first]
            if file.readinto(batch.data) < batch.nbytes:
                return False
            stored, contents = batch[:, 0], batch[:, 1:]
            contents *= _FACTOR
            if (np.bitwise_xor.reduce(contents, axis=1) ^ _SEED != stored).any():
                return False
    return True
