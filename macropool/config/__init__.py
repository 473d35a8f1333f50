"""Read, check and write macropool.toml, which holds the settings of a workspace."""
