"""edge-triage budget"""

from __future__ import annotations

import click
from rich import box
from rich.console import Console
from rich.table import Column, Table

from edge.cli.link_options import duty_option, profile_option
from edge.cli.output import jsonl_option, print_json
from edge.link.budget import MAX_UPDATE_INTERVAL_S, Budget
from edge.link.formats.status_frame import MAX_CASUALTY
from edge.link.profiles import Profile


@click.command()
@click.option(
    "--patients",
    metavar="N",
    type=click.IntRange(1, MAX_CASUALTY),
    default=10,
    show_default=True,
    help="Casualties on one node.",
)
@profile_option
@duty_option
@jsonl_option
def command(patients: int, profile: Profile, duty: float, jsonl: bool) -> None:
    """Show a link's airtime, update interval and buffer sizes."""
    budget = Budget(patients, profile, duty)
    if jsonl:
        print_json(_as_json(budget))
        return
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(_link_table(budget), _buffer_table(budget))
    verdict = budget.verdict()
    console.print(verdict.message, style="bold red" if verdict.warning else "", soft_wrap=True)


def _as_json(budget: Budget) -> dict[str, object]:
    return {
        "type": "budget",
        "patients": budget.patients,
        "profile": budget.profile.name,
        "duty": budget.duty,
        "packet_bytes": budget.packet_bytes,
        "casualties_per_frame": budget.casualties_per_frame,
        "frames": budget.frames,
        "airtime_s": round(budget.airtime_s, 4),
        "frame_interval_s": round(budget.frame_interval_s, 4),
        "update_interval_s": round(budget.update_interval_s, 4),
        "busy_update_interval_s": round(budget.busy_update_interval_s, 4),
        "slot_s": budget.slot_s,
        "streams_ecg": budget.streams_ecg,
        "max_update_interval_s": MAX_UPDATE_INTERVAL_S,
        "carries_load": budget.carries_load,
        "buffers": [vars(buffer) for buffer in budget.buffers],
        "buffer_bytes": _buffer_bytes(budget),
    }


def _link_table(budget: Budget) -> Table:
    table = Table("Link", Column(budget.profile.name, justify="right"), box=box.SIMPLE_HEAD)
    table.add_row("Casualties", str(budget.patients))
    table.add_row("Casualties a frame", str(budget.casualties_per_frame))
    table.add_row("Frames for all of them", str(budget.frames))
    table.add_row("Packet", f"{budget.packet_bytes} of {budget.profile.frame_bytes} B")
    table.add_row("Airtime of a frame", f"{budget.airtime_s:.3g} s")
    table.add_row("Duty, at most", f"{budget.duty:.0%}")
    table.add_row("A frame every", f"{budget.frame_interval_s:.1f} s")
    table.add_row("Update interval", f"{budget.update_interval_s:.1f} s")
    table.add_row("With events to send", f"{budget.busy_update_interval_s:.1f} s")
    table.add_row("A slot, if nodes share it", f"{budget.slot_s:.2f} s")
    table.add_row("Every ECG streams", "yes" if budget.streams_ecg else "no")
    return table


def _buffer_table(budget: Budget) -> Table:
    numbers = (Column(title, justify="right") for title in ("Count", "Bytes each", "Bytes"))
    table = Table("Buffer", *numbers, box=box.SIMPLE_HEAD)
    for buffer in budget.buffers:
        sizes = (buffer.count, buffer.bytes_each, buffer.count * buffer.bytes_each)
        table.add_row(buffer.name, *(f"{size:,}" for size in sizes))
    table.add_row("total", "", "", f"{_buffer_bytes(budget):,}", style="bold")
    return table


def _buffer_bytes(budget: Budget) -> int:
    return sum(buffer.count * buffer.bytes_each for buffer in budget.buffers)
