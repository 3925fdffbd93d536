"""The radio link on the simulated channel: pace, delay, sharing, loss and streaming."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from edge.analysis.findings import Findings
from edge.link.budget import Budget
from edge.link.profiles import PROFILES
from edge.link.radio.channel import Conditions
from edge.link.sending.sender import Options
from edge.link.strip import decode_strip
from edge.node.member import Member
from edge.samples import SAMPLE_RATE, Signal
from edge.status import Alarm, Priority
from firmware_bridge.simulator import Condition, SimulatedPatient

from ..data import datasets
from ..data.records import read_ecg
from ..simulated_link import FAR_END, STEADY, Network
from ..table import Table
from .strips import prdn

WEAK, HF = Budget(10, PROFILES["hf-weak"]), Budget(10, PROFILES["hf"])
P1_WITHIN_S, FRESH_S = 45, 60

_SETTLE_S = 600  # until the events of the start have all been confirmed
_RACING = replace(STEADY, heart_rate=150, alarms=(Alarm.TACHYCARDIA,))


def tables() -> list[Table]:
    return [_pace(), _new_p1(), _sharing(), _endurance(), _streaming()]


class Deteriorations:
    """A course in which chosen casualties race for half a minute: a P1, an alarm and a strip."""

    def __init__(self) -> None:
        self._until_s: dict[str, int] = {}
        ecg = SimulatedPatient([Condition(heart_rate=150)], 0).read(20 * SAMPLE_RATE).ecg
        self._seconds = np.asarray(ecg, np.float32).reshape(-1, SAMPLE_RATE)

    def start(self, member: Member) -> None:
        self._until_s[member.casualty.name] = member.time_s + 30

    def __call__(self, member: Member) -> tuple[Findings, Signal]:
        racing = member.time_s < self._until_s.get(member.casualty.name, 0)
        return _RACING if racing else STEADY, self._seconds[member.time_s % len(self._seconds)]


def update_gaps(network: Network, after_s: float) -> list[float]:
    times = defaultdict(list)
    for now, status in network.statuses:
        times[status.casualty].append(now)
    return [gap for each in times.values() for gap in np.diff([t for t in each if t > after_s])]


def p1_delays(conditions: Conditions, trials: int, apart_s: float, seed: int = 0) -> list[float]:
    """From the node's decision until the far end has it, by status or by event."""
    course, chance = Deteriorations(), random.Random(seed)
    network = Network(WEAK, conditions=conditions, course=course, seed=seed)
    (node,), delays = network.nodes, []
    network.run(_SETTLE_S)
    for trial in range(trials):
        course.start(member := node.roster.members[trial % WEAK.patients + 1])
        network.run(5, until=lambda m=member: m.announced is Priority.P1)  # type: ignore[misc]
        decided_s, name = network.now, member.casualty.name
        network.statuses.clear()
        network.events.clear()
        network.run(apart_s * chance.uniform(0.5, 1.5))
        heard = [t for t, s in network.statuses if s.casualty == name and s.priority is Priority.P1]
        told = [(t, e.event) for t, e in network.events if e.casualty == name]
        since_s = member.time_s - (network.now - decided_s) - 2  # on the casualty's clock
        heard += [t for t, e in told if e.fields.get("priority") == "P1" and e.time_s >= since_s]
        delays.append(min(heard, default=np.inf) - decided_s)
    return delays


def status_ages(network: Network, after_s: float) -> np.ndarray:
    """Of every casualty, each second; a status is as old as its airtime when it arrives."""
    names = [m.casualty.name for node in network.nodes for m in node.roster.members.values()]
    times: dict[str, list[float]] = {name: [-np.inf] for name in names}
    for now, status in network.statuses:
        times[status.casualty].append(now)
    seconds = np.arange(after_s, network.now)
    latest = [np.array(t)[np.searchsorted(t, seconds, "right") - 1] for t in times.values()]
    return np.asarray(seconds - np.array(latest) + HF.airtime_s + Conditions.turnaround_s)


def hard_incident(budget: Budget, hours: float, seed: int) -> Network:
    """Half the frames lost, half an hour of outage, and power cuts at both ends."""
    course, chance = Deteriorations(), random.Random(seed)
    conditions = Conditions(loss=0.5, outages=((hours * 900, 1800),))
    network = Network(budget, conditions=conditions, course=course, seed=seed)
    (node,) = network.nodes
    while network.now < hours * 3600:
        network.run(chance.uniform(10, 110))
        member, roll = chance.choice(list(node.roster.members.values())), chance.random()
        if roll < 0.1:
            node.on = False
            network.run(chance.uniform(5, 60))
            node.on = True
            node.restart(network.now)
        elif roll < 0.2:
            network.far_end_on = False
            network.run(chance.uniform(5, 60))
            network.far_end_on = True
            network.restart_far_end()
        elif roll < 0.3:
            course.start(member)
        else:
            node.roster.enter(network.now, member, "cuff", {"systolic": chance.randint(95, 150)})
    return network


def _pace() -> Table:
    rows = []
    for name in PROFILES:
        network = Network(Budget(10, PROFILES[name]), options=Options(stream=False))
        network.run(_SETTLE_S + 600)
        gaps = update_gaps(network, _SETTLE_S)
        settled_s = max(now for now, _ in network.events)
        rows.append([name, f"{np.mean(gaps):.1f}", f"{max(gaps):.1f}", f"{settled_s:.0f}"])
    columns = ["Profile", "Mean, s", "Longest, s", "The 20 events of the start are in by, s"]
    note = "No loss, and nothing else to send. Target: 12 s on hf-weak."
    return Table("Time between updates of ten casualties", columns, rows, note)


def _new_p1() -> Table:
    rows = []
    for name, conditions, apart_s in (
        ("No loss", Conditions(), 300),
        ("20%, frame by frame", Conditions(0.2), 300),
        ("20%, frame by frame; the link is overloaded", Conditions(0.2), 120),
        ("20%, in fades of 10 s", Conditions(0.2, fade_s=10), 300),
    ):
        delays = np.array(p1_delays(conditions, 400, apart_s))
        median, high = np.percentile(delays, [50, 95], method="higher")
        share = float(np.mean(delays <= P1_WITHIN_S))
        rows.append([name, apart_s, share, f"{median:.1f}", f"{high:.1f}"])
    columns = ["Frames lost", "A P1 every, s", f"Within {P1_WITHIN_S} s", "Median, s", "95th, s"]
    note = "400 of each; every one also sends an alarm and a strip. Target: 0.95 at 20% loss."
    return Table("A new P1 on hf-weak, ten casualties", columns, rows, note)


def _sharing() -> Table:
    rows = []
    for name, conditions, timed in (
        ("Slots", Conditions(), True),
        ("Slots; the nodes cannot hear each other", Conditions(hub=FAR_END), True),
        ("Slots; 20% lost", Conditions(0.2), True),
        ("No slots", Conditions(), False),
        ("No slots; the nodes cannot hear each other", Conditions(hub=FAR_END), False),
    ):
        course, chance = Deteriorations(), random.Random(0)
        options = Options(nodes=5 if conditions.hub is not None else 1)
        network = Network(HF, conditions=conditions, nodes=5, options=options, course=course)
        network.far_end_transmits = timed
        for _ in range(120):
            network.run(60)
            course.start(chance.choice(network.nodes).roster.members[chance.randint(1, 10)])
        ages = status_ages(network, 120)
        fresh = ages < FRESH_S
        rows.append(
            [name, float(fresh.mean()), float(fresh.all(axis=0).mean()), f"{np.median(ages):.0f}"]
        )
    columns = ["Access", f"Statuses under {FRESH_S} s old", "All 50 at once", "Median age, s"]
    note = "Two hours, less the first two minutes, with a new P1 each minute. Target: 0.95."
    return Table("Five nodes and 50 casualties on hf", columns, rows, note)


def _endurance() -> Table:
    rows = []
    for budget in (WEAK, HF):
        tally: Counter[str] = Counter()
        drained = []
        for seed in range(10):
            network = hard_incident(budget, 2, seed)
            ended_s = network.now
            network.run(180)  # for the last P1 to fall back
            network.run(24 * 3600, until=lambda n=network: not n.unconfirmed())  # type: ignore[misc]
            drained.append((network.now - ended_s) / 60)
            made = {(e.id, e.body) for _, e in network.nodes[0].made}
            heard = [(e.id, e.body) for _, e in network.events]
            tally.update(made=len(made), lost=len(made - set(heard)))
            tally.update(twice=len(heard) - len(set(heard)))
        counts = [tally[key] for key in ("made", "lost", "twice")]
        rows.append([budget.profile.name, *counts, f"{np.median(drained):.0f}"])
    columns = ["Profile", "Events", "Lost", "Twice", "Median wait for the last, min"]
    note = "Ten incidents of two hours; each end loses power about every ten minutes."
    return Table("50% loss, a 30 minute outage, and restarts", columns, rows, note)


def stream(budget: Budget, ecgs: list[Signal], seconds: int) -> tuple[list[float], float, float]:
    """The PRDN of each stretch, the longest that a sample waited, and the share that arrived."""

    def course(member: Member) -> tuple[Findings, Signal]:
        return STEADY, ecgs[member.number - 1][member.time_s * SAMPLE_RATE :][:SAMPLE_RATE]

    network = Network(budget, course=course)
    network.run(seconds)
    errors, waits, spans = [], [], defaultdict(list)
    for now, stretch in network.ecg:
        restored, stop = decode_strip(stretch.strip), stretch.end_s * SAMPLE_RATE
        start = stop - len(restored)
        errors.append(prdn(ecgs[int(stretch.casualty[2:]) - 1][start:stop], restored))
        waits.append(now - start / SAMPLE_RATE)
        spans[stretch.casualty].append((start, stop))
    arrived = sum(stop - start for each in spans.values() for start, stop in each)
    return errors, max(waits), arrived / sum(each[-1][1] for each in spans.values())


def _streaming() -> Table:
    names = {"mitdb": datasets.MITDB_TEST, "svdb": datasets.alternate("svdb", test=True)}
    rows = []
    for dataset, records in names.items():
        ecgs = [read_ecg(dataset, name) for name in records[:20]]
        groups = [ecgs[start : start + 10] for start in range(0, len(ecgs) - 9, 10)]
        for profile, duty in (("hf-2400", 0.9), ("wideband", 0.5)):
            runs = [stream(Budget(10, PROFILES[profile], duty), group, 600) for group in groups]
            median, high = np.percentile([e for errors, *_ in runs for e in errors], [50, 95])
            behind, arrived = max(run[1] for run in runs), min(run[2] for run in runs)
            figures = [f"{median:.1f}", f"{high:.1f}", f"{behind:.1f}", arrived]
            rows.append([f"{profile}, {duty:.0%}", f"{dataset}, {10 * len(groups)}", *figures])
    columns = ["Profile, duty", "Records", "Median PRDN %", "95th", "Most behind, s", "Arrived"]
    note = "Ten minutes, with statuses and events. Targets on hf-2400: a median of 9, and 30 s."
    return Table("Ten continuous ECGs", columns, rows, note)
