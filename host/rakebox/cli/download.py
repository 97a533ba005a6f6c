"""`rakebox download`"""

from dataclasses import asdict
from pathlib import Path

import click
from tqdm import tqdm

from rakebox.base import RakeboxError
from rakebox.base.wording import size_text, time_text
from rakebox.cli.box_options import port_option, share_bar
from rakebox.cli.options import json_option, output_option
from rakebox.cli.printing import print_json, print_table
from rakebox.sources import connect
from rakebox.sources.box import Box
from rakebox.sources.box.logs import (
    BoxLog,
    Download,
    LogFacts,
    download_logs,
    list_logs,
    log_facts,
    logs_called,
)

_NO_LOGS = "The box holds no logs. Its button or `rakebox log start` starts one."


@click.command("download")
@click.argument("names", nargs=-1, metavar="[LOG]...")
@port_option
@output_option("The folder for the logs; by default the current one.", required=False)
@click.option("--list", "only_list", is_flag=True, help="Show the logs and fetch none.")
@click.option("--verify", is_flag=True, help="Compare even large earlier copies in full.")
@click.option("--delete", is_flag=True, help="Delete each log from the box once it is verified.")
@json_option
def command(
    names: tuple[str, ...],
    port: str | None,
    output: Path | None,
    only_list: bool,
    as_json: bool,
    **care: bool,
) -> None:
    """Fetch the logs that the folder lacks, or only each LOG, given by name or number.

    An interrupted download resumes. No different file is ever replaced.
    """
    if only_list and any(care.values()):
        raise RakeboxError("--list only shows the logs. Leave it out to verify or delete them.")
    folder = output or Path()
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() == ".rbx"):
        raise RakeboxError(f"Logs keep their own names, so -o takes a folder and not {folder}.")
    with connect(port) as box:
        logs = logs_called(list_logs(box), names)
        if only_list:
            _list(box, logs, as_json)
            return
        downloads = []
        with share_bar("Downloading") as progress:
            for download in download_logs(box, logs, folder, progress=progress, **care):
                downloads.append(download)
                if not (as_json or download.problem):
                    tqdm.write(_outcome(download))
    if as_json:
        print_json({"logs": [_as_json(download) for download in downloads]})
    elif not logs:
        click.echo(_NO_LOGS)
    if failures := [f"{one.log.name}: {one.problem}" for one in downloads if one.problem]:
        raise RakeboxError("\n".join(["These logs stay on the box:", *failures]))


def _list(box: Box, logs: list[BoxLog], as_json: bool) -> None:
    described = [(log, log_facts(box, log)) for log in logs]
    if as_json:
        print_json({"logs": [{**asdict(log), **asdict(facts)} for log, facts in described]})
    elif not logs:
        click.echo(_NO_LOGS)
    else:
        rows = [[log.name, size_text(log.size_bytes), *_cells(facts)] for log, facts in described]
        print_table(["log", "size", "started", "rate", "state"], rows)


def _cells(facts: LogFacts) -> list[str]:
    started, rate_hz = facts.started_unix_s, facts.rate_hz
    return [time_text(started, "unknown"), f"{rate_hz:g} Hz" if rate_hz else "-", facts.ending]


def _outcome(download: Download) -> str:
    log = download.log
    if download.path is None:
        text = f"{log.name} is empty."
    elif download.fetched_bytes:
        text = f"Fetched and verified {download.path} ({size_text(log.size_bytes)})."
    else:
        text = f"{download.path} is here already."
    if log.running:
        return f"{text} It is still running; download again for the rest."
    return f"{text} Deleted it from the box." if download.deleted else text


def _as_json(download: Download) -> dict[str, object]:
    entry = asdict(download)
    return {**entry.pop("log"), **entry, "path": download.path and str(download.path)}
