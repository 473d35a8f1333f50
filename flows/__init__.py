"""The flows put the stages in order, and run on a Prefect server."""
