"""Published studies are rerun here with the library's own parts, one folder a paper.

In each folder, `tables.py` defines the `STUDY` and `paper.csv` holds the paper's figures.
"""
