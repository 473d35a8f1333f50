"""Published studies, rerun with the library's own parts. Each paper has a folder.

There, `tables.py` defines the `STUDY` and `paper.csv` holds the numbers that the paper reports.
"""
