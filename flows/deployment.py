"""`macropool serve` registers this deployment and runs it."""

import asyncio
import hashlib
import signal
import socket
import sys
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from prefect import Flow, State, get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy, FlowRun
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from macropool.errors import UsageError
from macropool.flows.pipeline import update
from macropool.tasks.options import Options

_POLL_SECONDS = 5
_ONE_AT_A_TIME = ConcurrencyLimitConfig(
    limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
)


def schedule_of(cron: str, timezone: str) -> Schedule:
    try:
        ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UsageError(f'Unknown time zone "{timezone}". Give one like Europe/Berlin.') from None
    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise UsageError(
            f'"{cron}" is no cron expression. Give minute, hour, day, month and weekday, such as '
            '"30 9 * * 1-5".'
        ) from None


def run_deployment(options: Options, schedule: Schedule, ui: bool, password: str | None) -> None:
    runner = Runner("macropool", query_seconds=_POLL_SECONDS, pause_on_shutdown=True)
    deployment = runner.add_flow(
        update.with_options(on_completion=[_announce], on_failure=[_announce]),
        name=_deployment_name(options.workspace),
        schedule=schedule,
        paused=False,
        parameters={"options": asdict(options)},
        concurrency_limit=_ONE_AT_A_TIME,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    assert isinstance(deployment, UUID)
    _free_slot(deployment)
    settings = get_current_settings()
    print(
        f'Updating {options.workspace} at "{schedule.cron}", {schedule.timezone}. Ctrl-C stops.',
        f"Runs show at {settings.ui_url}" if ui else f"Prefect's API is at {settings.api.url}",
        *([f"It asks for a password, which is in {password}"] if password else []),
        sep="\n",
        file=sys.stderr,
    )
    # As after SIGTERM, the runner then cancels a run that is under way and pauses the schedule.
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    asyncio.run(runner.start())


def _deployment_name(workspace: str) -> str:
    """Two workspaces on a team's server may well have folders of the same name."""
    place = hashlib.sha256(f"{socket.gethostname()}:{workspace}".encode()).hexdigest()
    return f"{''.join(c for c in Path(workspace).name if c.isalnum() or c in '-_')}-{place[:6]}"


def _free_slot(deployment: UUID) -> None:
    """A run that died with its server still holds the slot, and would cancel every later one."""
    with get_client(sync_client=True) as client:
        limit = client.read_deployment(deployment).global_concurrency_limit
        if limit is not None:
            freed = GlobalConcurrencyLimitUpdate(active_slots=0)
            client.update_global_concurrency_limit(limit.name, freed)


def _announce(flow: Flow[Any, Any], flow_run: FlowRun, state: State[Any]) -> None:
    outcome = state.message or f"{state.result()}\n{state.result().changes}"
    print(f"{datetime.now():%Y-%m-%d %H:%M} {state.name}. {outcome}", file=sys.stderr)
