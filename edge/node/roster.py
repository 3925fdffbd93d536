"""A node's casualties, and the events that sensors, medics and the far end cause. No I/O."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from edge.analysis.findings import Findings
from edge.errors import EdgeError, Fault, Notice
from edge.link.chart import Chart
from edge.link.formats.events import Entry, Event, checked_fields
from edge.link.formats.packet import PacketError
from edge.link.formats.reply import Message, MessageKind
from edge.link.formats.status_frame import MAX_CASUALTY, parse_casualty
from edge.link.formats.wire import Reader
from edge.link.sending.streaming import Tape
from edge.node.ledger import Ledger
from edge.node.member import Member
from edge.node.past import Past, Record
from edge.samples import Signal
from edge.status import LETHAL_RHYTHMS, Priority, Status, casualty_name
from edge.triage import DEFAULT_PROTOCOL, Age, Assessment, Casualty, Protocol
from edge.triage.casualty import Change

STRIP_S = 10
ALARM_STRIP_BYTES = 240
MEDICS_KINDS = (
    *("assessment", "cuff", "temperature", "drug", "tourniquet", "injury", "mechanism"),
    *("name", "tag", "note", "destination", "left", "correction"),
)

_ASSESSING = MEDICS_KINDS[:3]
_LARGEST_STRIP_BYTES = 4000


class Roster:
    def __init__(
        self,
        ledger: Ledger,
        past: Past,
        now: float,
        protocol: Protocol | str = DEFAULT_PROTOCOL,
        age: Age | None = None,
    ) -> None:
        self.members: dict[int, Member] = {}
        self.departed: dict[int, Member] = {}
        self.tapes: dict[int, Tape] = {}
        self.node = ledger.node
        self._ledger, self._protocol, self._age = ledger, protocol, age
        self._handled: set[int] = set()  # messages from the far end
        self.power_cut = False  # the machine has been off since their last record
        self._restore(past, now)

    def find(self, casualty: str) -> Member:
        node, number = parse_casualty(casualty)
        member = self.members.get(number) or self.departed.get(number)
        if node != self._ledger.node or member is None:
            raise EdgeError(f"This node has no casualty {casualty_name(node, number)}.")
        return member

    def wearer(self, port: str) -> Member | None:
        return next((member for member in self.members.values() if port in member.ports), None)

    def admit(self, now: float, port: str | None = None) -> tuple[Member, Entry]:
        """A number is never given twice, also when its casualty has left."""
        number = self._ledger.next_casualty
        if number > MAX_CASUALTY:
            raise EdgeError(f"This node has had its {MAX_CASUALTY} casualties. Give it a new key.")
        self._ledger.next_casualty += 1
        member = self._new_member(number)
        saved = self._hand_over(port, member) if port else [member.save()]
        return member, self._ledger.write(now, saved, [Event("casualty", number, 0)])[0]

    def give_sensor(self, now: float, port: str, member: Member | None) -> None:
        self._ledger.write(now, self._hand_over(port, member))

    def advance(self, now: float, member: Member, findings: Findings, ecg: Signal | None) -> Status:
        """One second of one casualty."""
        held = member.casualty.holds
        status = member.update(findings)
        if ecg is not None:
            member.tape.append(member.time_s, ecg)
        events = []
        by_sensors = not member.assessed
        if member.priority_is_news(status.priority):
            if by_sensors and status.priority is Priority.P1:
                member.sound(status, Priority.P1)
            told = {name: getattr(status, name) for name in ("priority", "provisional", "reasons")}
            events.append(_event("priority", member, told))
        if alarms := member.new_alarms(status.alarms):
            member.sound(status, *alarms)
            events += [_event("alarm", member, {"alarm": alarm}) for alarm in alarms]
            if self._strips_unsent(member) <= bool(LETHAL_RHYTHMS.intersection(alarms)):
                try:
                    events += _strip(member, "alarm", ALARM_STRIP_BYTES)
                except Exception as error:  # the alarm itself must still go
                    member.note_faults(status, Fault.of("ECG strip", error))
        if rhythm := member.rhythms.news(status):
            events.append(_event("rhythm", member, rhythm))
        if events or held != member.casualty.holds:
            self._write(now, member, events)
        return status

    def take_notices(self) -> list[Notice]:
        notices = []
        for member in self.members.values():
            while member.notices:
                notices.append(member.notices.pop(0))
        return notices

    def enter(self, now: float, member: Member, kind: str, given: Mapping[str, Any]) -> Entry:
        """A medic's word. What is impossible raises EdgeError, and changes nothing."""
        if kind not in MEDICS_KINDS:
            raise EdgeError(f"'{kind[:40]}' cannot be entered. Use {', '.join(MEDICS_KINDS)}.")
        if kind != "correction" and member.number in self.departed:
            raise EdgeError(f"{member.casualty.name} has left. If not, strike that entry out.")
        event = _event(kind, member, given)
        if kind == "correction":
            self._strike_out(member, event.fields["event"])
        elif kind in _ASSESSING:
            member.casualty.assess(_assessment(event))
            member.assessed = True
        elif kind == "tag":
            self._refuse_used_tag(member, event.fields["tag"])
        elif kind == "left":
            member.ports, member.sounding, member.casualty.sensor = [], [], None
            self._seat(member, present=False)
        elif event.fields.get("by_station"):
            raise EdgeError("Only the station can say by_station.")
        return self._write(now, member, [event])[0]

    def acknowledge(self, now: float, member: Member, causes: Collection[str]) -> None:
        """Only those that the medic was shown: a later one goes on sounding."""
        member.sounding = [cause for cause in member.sounding if cause not in causes]
        self._write(now, member, [])

    def obey(self, now: float, message: Message) -> None:
        """Once, however often it comes: its receipt is in the same record as its effect."""
        if message.id in self._handled:
            return
        self._handled.add(message.id)
        member, effects = self.members.get(message.casualty), []
        if member and message.kind == MessageKind.STRIP:
            effects = _requested_strip(member, message.payload)
        elif member and message.kind == MessageKind.DESTINATION:
            effects = _given_destination(member, message.payload)
        receipt = {"message": message.id, "done": bool(effects)}
        time_s = member.time_s if member else 0
        self._write(now, member, [Event("receipt", message.casualty, time_s, receipt), *effects])

    def checkpoint(self, now: float) -> Record:
        return self._ledger.stamped(now, members=[each.save() for each in self.members.values()])

    def _new_member(self, number: int) -> Member:
        name = casualty_name(self._ledger.node, number)
        member = Member(number, Casualty(name, protocol=self._protocol, age=self._age))
        self._seat(member, present=True)
        return member

    def _seat(self, member: Member, *, present: bool) -> None:
        number = member.number
        for place in (self.members, self.departed, self.tapes):
            place.pop(number, None)
        if present:
            self.members[number], self.tapes[number] = member, member.tape
        else:
            self.departed[number], member.tape = member, Tape()

    def _write(self, now: float, member: Member | None, events: Sequence[Event]) -> list[Entry]:
        entries = self._ledger.write(now, [member.save()] if member else [], events)
        if member:
            _file(member, entries)
        return entries

    def _strike_out(self, member: Member, number: int) -> None:
        standing = {each.number: each for each in member.chart.standing(*MEDICS_KINDS[:-1])}
        if (wrong := standing.pop(number, None)) is None:
            raise EdgeError(f"{member.casualty.name} has no entry {number} that can be struck out.")
        if wrong.event.kind == "left":
            self._seat(member, present=True)
        elif wrong.event.kind in _ASSESSING:
            events = [each.event for each in standing.values() if each.event.kind in _ASSESSING]
            member.casualty.reassess([(event.time_s, _assessment(event)) for event in events])
            member.assessed = True

    def _refuse_used_tag(self, member: Member, tag: str) -> None:
        for other in (*self.members.values(), *self.departed.values()):
            if other is not member and str(other.chart.value("tag")).casefold() == tag.casefold():
                raise EdgeError(f"{other.casualty.name} has the tag {tag} already.")

    def _hand_over(self, port: str, member: Member | None) -> list[Record]:
        if before := self.wearer(port):
            before.ports.remove(port)
        if member:
            member.ports.append(port)
        return [each.save() for each in (before, member) if each]

    def _strips_unsent(self, member: Member) -> int:
        """One takes minutes of a weak link, so more would only queue."""
        unsent = (each.entry.event for each in self._ledger.unconfirmed() if not each.sent)
        return sum(event.kind == "strip" and event.casualty == member.number for event in unsent)

    def _restore(self, past: Past, now: float) -> None:
        ledger, told = self._ledger, defaultdict(list)
        for _, (_, entry) in sorted(past.events.items()):
            told[entry.event.casualty].append(entry)
            if entry.event.kind == "receipt":
                self._handled.add(entry.event.fields["message"])
        for number, (stamp, saved) in sorted(past.members.items()):
            member, power_cut = self._new_member(number), stamp.era != ledger.era
            member.restore(saved, ledger.age_s(stamp, now), power_cut=power_cut)
            _file(member, told[number])
            self._seat(member, present=not member.chart.standing("left"))
            self.power_cut |= power_cut and number in self.members
            for event in (each.event for each in told[number] if each.event.kind == "priority"):
                priority, reasons = Priority(event.fields["priority"]), event.fields["reasons"]
                member.casualty.recall(Change(event.time_s, priority, tuple(reasons)))


def _file(member: Member, entries: Sequence[Entry]) -> None:
    member.findings += [each for each in entries if each.event.kind in ("priority", "alarm")]
    for event in (each.event for each in entries if each.event.kind == "rhythm"):
        member.rhythms.told = dict(event.fields)
    if entered := [each for each in entries if each.event.kind in MEDICS_KINDS]:
        member.chart = Chart([*member.chart.entries, *entered])


def _assessment(event: Event) -> Assessment:
    fields = dict(event.fields)
    if fields.pop("diastolic", 0) > fields.get("systolic", 0):
        raise EdgeError("The diastolic pressure cannot be above the systolic.")
    return Assessment(**fields)


def _given_destination(member: Member, payload: bytes) -> list[Event]:
    try:
        fields = {"destination": payload.decode(errors="replace"), "by_station": True}
        return [_event("destination", member, fields)]
    except EdgeError:
        return []


def _event(kind: str, member: Member, given: Mapping[str, Any]) -> Event:
    return Event(kind, member.number, member.time_s, checked_fields(kind, given))


def _strip(member: Member, cause: str, max_bytes: int | None) -> list[Event]:
    """Empty if there is no ECG of the present to send."""
    strip = member.tape.strip(STRIP_S, max_bytes) if member.tape.end_s == member.time_s else None
    if strip is None or len(strip) > _LARGEST_STRIP_BYTES:
        return []
    return [_event("strip", member, {"cause": cause, "strip": strip})]


def _requested_strip(member: Member, payload: bytes) -> list[Event]:
    try:
        max_bytes = Reader(payload).varint()
    except PacketError:
        return []
    return _strip(member, "request", min(max_bytes, _LARGEST_STRIP_BYTES) or None)
