"""List the files of a hubverse hub, and write one."""
