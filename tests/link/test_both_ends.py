"""Nodes and their far end over the simulated channel, on a simulated clock."""

import random
from itertools import pairwise

import numpy as np
import pytest

from edge.link.budget import Budget
from edge.link.formats import ax25
from edge.link.formats.contents import decode_contents
from edge.link.formats.packet import unseal
from edge.link.formats.reply import Message, MessageKind
from edge.link.formats.wire import varint
from edge.link.profiles import PROFILES
from edge.link.radio.channel import Conditions
from edge.link.sending.sender import Heard, Options
from edge.link.strip import decode_strip
from edge.samples import SAMPLE_RATE
from edge_tools.evaluation import link as measure
from edge_tools.simulated_link import FAR_END, Network
from firmware_bridge.simulator import Condition, SimulatedPatient
from tests.link.support import WEAK


def budget(profile, patients=3, duty=0.5):
    return Budget(patients, PROFILES[profile], duty)


def sent_by(network, station=1):
    return [(now, each) for now, each in network.transmissions if each.station == station]


def contents(network, station=1):
    packets = (unseal(network.key, ax25.unwrap(t.payload)) for _, t in sent_by(network, station))
    return [decode_contents(packet.kind, packet.body) for packet in packets]


def enter(network, kind, **fields):
    roster = network.nodes[0].roster
    return roster.enter(network.now, roster.members[1], kind, fields)


def drain(network):
    network.run(15)
    network.run(20_000, until=lambda: not network.unconfirmed())


def assert_each_arrived_once(network):
    made = sorted((entry.id, entry.body) for node in network.nodes for _, entry in node.made)
    assert sorted((entry.id, entry.body) for _, entry in network.events) == made != []


def test_ten_are_updated_every_twelve_seconds_once_the_events_are_in():
    network = Network(WEAK)
    network.run(600)
    assert max(measure.update_gaps(network, 400)) <= 12
    assert_each_arrived_once(network)


def test_a_new_p1_gets_through_a_lossy_link():
    delays = measure.p1_delays(Conditions(0.2), trials=10, apart_s=120)
    assert np.median(delays) < 25
    assert max(delays) < 60


@pytest.mark.parametrize("duty", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("profile", ["hf-weak", "hf-packet", "hf-2400"])
def test_a_busy_node_keeps_its_duty_its_status_and_the_modems_queue_empty(profile, duty):
    network = Network(budget(profile, 10, duty), conditions=Conditions(carrier_sense=False))
    for dose in range(150):
        enter(network, "drug", drug="an unusually long name of a drug", dose=dose)
    network.run(200)
    for station in (1, FAR_END):
        for (handed, one), (next_handed, _) in pairwise(sent_by(network, station)):
            assert one.end_s - one.start_s <= duty * (next_handed - handed) + 1e-9
    assert all(one.statuses or two.statuses for one, two in pairwise(contents(network)))
    assert set(network.channels[0].outcomes) == {"heard"}, "no room was left for the replies"
    assert network.events


def test_urgent_events_overtake_but_starve_nothing():
    network = Network(budget("hf-weak"))
    drain(network)
    drugs = [enter(network, "drug", drug="x" * 25, dose=n).id for n in range(8)]
    enter(network, "assessment", priority="P1")
    network.events.clear()
    drain(network)
    order = [entry.event.kind for _, entry in network.events]
    assert order.index("priority") <= 1
    assert [entry.id for _, entry in network.events if entry.event.kind == "drug"] == drugs


@pytest.mark.parametrize(("profile", "seed"), [("hf-weak", 1), ("hf", 2), ("hf-packet", 3)])
def test_loss_an_outage_and_restarts_lose_and_repeat_nothing(profile, seed):
    network = measure.hard_incident(budget(profile, 2), hours=0.8, seed=seed)
    network.run(180)
    drain(network)
    assert_each_arrived_once(network)


def test_a_send_only_link_works_by_repetition():
    network = Network(budget("hf"), conditions=Conditions(0.4))
    network.far_end_transmits = False
    enter(network, "cuff", systolic=110)
    network.run(1200)
    assert_each_arrived_once(network)
    assert network.unconfirmed() == len(network.events)


def test_two_links_bring_each_event_once_and_no_older_status():
    network = Network(budget("hf-weak"), budget("hf-2400"), conditions=Conditions(0.3))
    network.run(30)
    enter(network, "assessment", priority="P1")
    network.run(120)
    assert_each_arrived_once(network)
    shown = [status.priority for _, status in network.statuses if status.casualty == "A-001"]
    assert set(shown[shown.index("P1") :]) == {"P1"}


def test_a_lost_frame_of_a_strip_costs_one_frame():
    def frames_of_pieces(lose):
        network = Network(budget("hf-weak", 1), course=measure.Deteriorations())
        drain(network)
        network.transmissions.clear()
        network.receiver.post(1, Message(1, MessageKind.STRIP, 1, varint(240)))
        network.run(900, until=lambda: sum(bool(c.pieces) for c in contents(network)) == 3)
        network.far_end_on = not lose
        network.run(7)
        network.far_end_on = True
        drain(network)
        assert network.events[-1][1].event.kind == "strip"
        return sum(bool(each.pieces) for each in contents(network))

    assert frames_of_pieces(lose=True) == frames_of_pieces(lose=False) + 1


def test_an_alarm_sends_its_strip_and_a_request_is_obeyed_once():
    course = measure.Deteriorations()
    network = Network(budget("hf"), conditions=Conditions(0.3), course=course)
    network.run(20)
    course.start(network.nodes[0].roster.members[2])
    network.receiver.post(1, Message(7, MessageKind.STRIP, 3, varint(0)))
    network.receiver.post(1, Message(8, MessageKind.STRIP, 99, varint(240)))
    network.run(900)
    events = [entry.event for _, entry in network.events]
    strips = [event for event in events if event.kind == "strip"]
    assert sorted((e.casualty, e.fields["cause"]) for e in strips) == [(2, "alarm"), (3, "request")]
    assert {len(decode_strip(e.fields["strip"])) for e in strips} == {10 * SAMPLE_RATE}
    receipts = [event.fields for event in events if event.kind == "receipt"]
    assert receipts == [{"message": 7, "done": True}, {"message": 8, "done": False}]


@pytest.mark.parametrize("encrypt", [False, True])
def test_a_name_goes_on_air_only_encrypted(encrypt):
    network = Network(budget("hf-fast"), options=Options(encrypt=encrypt))
    enter(network, "name", name="Petrova")
    network.run(120)
    assert not any(b"Petrova" in each.payload for _, each in network.transmissions)
    assert any(entry.event.kind == "name" for _, entry in network.events) == encrypt
    assert network.unconfirmed() == (not encrypt)


def test_the_call_sign_goes_out_every_ten_minutes():
    network = Network(budget("hf-weak", 1), options=Options(callsign="N0CALL"))
    network.run(2000)
    times = [now for now, each in sent_by(network) if each.payload == b"DE N0CALL"]
    assert max(np.diff([0, *times, network.now])) <= 600
    assert not network.receiver.dropped


@pytest.mark.parametrize("hub", [None, FAR_END], ids=["all hear all", "hidden nodes"])
def test_five_nodes_find_their_slots_and_fall_back_without_them(hub):
    options = Options(nodes=1 if hub is None else 5)
    network = Network(budget("hf", 1), conditions=Conditions(hub=hub), nodes=5, options=options)

    def modes():
        return {node.senders[0].mode(network.now) for node in network.nodes}

    network.run(600)
    collided = network.channels[0].outcomes["collided"]
    network.run(300)
    assert modes() == {"slots"}
    assert network.channels[0].outcomes["collided"] == collided
    assert measure.status_ages(network, 600).max() < 60
    assert_each_arrived_once(network)

    network.far_end_transmits = False
    network.run(200)
    network.statuses.clear()
    network.run(600)
    assert modes() == {"random"}
    assert len({status.casualty for _, status in network.statuses}) == 5


def test_a_node_that_lost_its_counter_is_heard_again():
    network = Network(budget("hf"))
    network.run(600)
    network.nodes[0].disk.counter = 0
    network.nodes[0].restart(network.now)
    entry = enter(network, "cuff", systolic=120)
    network.run(120)
    assert entry.id in [each.id for _, each in network.events]


def test_ten_ecgs_stream_whole_and_in_time():
    patients = [SimulatedPatient([Condition(heart_rate=60 + 9 * n)], n) for n in range(10)]
    ecgs = [patient.read(91 * SAMPLE_RATE).ecg for patient in patients]
    errors, behind_s, arrived = measure.stream(budget("hf-2400", 10, 0.9), ecgs, 90)
    assert np.median(errors) < 15
    assert behind_s <= 30
    assert arrived == 1


def test_a_node_shrugs_off_any_bytes_and_replayed_replies():
    network, chance = Network(budget("hf")), random.Random(0)
    network.run(100)
    replies = [each.payload for _, each in sent_by(network, FAR_END)]
    enter(network, "cuff", systolic=120)
    network.run(0.25)
    noise = [bytes([n % 64]) + chance.randbytes(chance.choice([3, 30, 3000])) for n in range(640)]
    for payload in [b"", *noise, *replies]:
        network.nodes[0].senders[0].hear(network.now, payload, heard := Heard())
        assert heard == Heard()
    assert network.unconfirmed() == 1
    assert network.nodes[0].senders[0].dropped.total() > 550
    drain(network)
    assert_each_arrived_once(network)
