"""A finished run tells Prefect how it went."""

from prefect.artifacts import create_markdown_artifact

from macropool.errors import MacropoolError
from macropool.warehouse.provenance import Summary


class PartlyFailed(MacropoolError):
    """Some file or cell failed, and all the rest was published."""

    was_published = True


def conclude(summary: Summary) -> Summary:
    """Attach a summary to the flow run, and fail it if anything in it failed."""
    create_markdown_artifact(_markdown(summary), "macropool-summary", "How the run went")
    return checked(summary)


def checked(summary: Summary) -> Summary:
    if summary.status == "failed":
        raise PartlyFailed(
            f"{summary} The rest is published; `macropool status` lists what failed.\n"
            f"{summary.changes}".rstrip()
        )
    return summary


def _markdown(summary: Summary) -> str:
    lines = [
        f"- {line.strip()}" if line[0] == " " else f"\n{line}\n"
        for line in summary.changes.splitlines()
    ]
    return "\n".join([f"**{summary.status.capitalize()}.** {summary}", *lines])
