"""A finished run tells Prefect how it went."""

from prefect.artifacts import create_markdown_artifact

from macropool.errors import MacropoolError
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.provenance import Summary


class PartlyFailed(MacropoolError):
    """Some file or cell failed, and all the rest was published."""


def conclude(summary: Summary, layout: Layout) -> Summary:
    """Attach a summary to the flow run, and fail it if anything in it failed."""
    create_markdown_artifact(_markdown(summary, layout), "macropool-summary", "How the run went")
    return checked(summary)


def checked(summary: Summary) -> Summary:
    if summary.status == "failed":
        raise PartlyFailed(
            f"{summary} The rest is published; `macropool status` lists what failed."
        )
    return summary


def _markdown(summary: Summary, layout: Layout) -> str:
    with open_published(layout) as database:
        rows = database.rows("newest_headlines")
    lines = [f"**{summary.status.capitalize()}.** {summary}", ""]
    if rows:
        lines += ["| Target | Round | Period | Median | 90% interval |", "|---|---|---|---|---|"]
        lines += [
            f"| {target} | {origin} | {period} | {median:.2f} | {low:.2f} to {high:.2f} |"
            for target, origin, period, low, median, high in rows
        ]
    return "\n".join(lines)
