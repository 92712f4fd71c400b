"""Who counts as a second publisher, with Fast DDS's numbered messages and with Cyclone DDS's unnumbered."""

import random

import pytest

from swarm_core.ros.rivals import RivalWatch

LEASE = 10.0


def contested_times(publishers, numbered, seed, rate=30):
    """A publisher is (start, end, pauses). It is listed from 0.3 s before its start, and for its lease."""
    rng = random.Random(seed)
    events = [(second + seed % 10 / 10, "count") for second in range(60)]
    events += [(tick / 20, "ask") for tick in range(800)]
    for start, end, *pauses in publishers:
        times = [start + (k + rng.uniform(0, 0.3)) / rate for k in range(int((end - start) * rate))]
        sent = [time for time in times if not any(first < time < last for first, last in pauses)]
        events += [(time, number) for number, time in enumerate(sent, 1)]
    watch, times = RivalWatch(), []
    for now, event in sorted(events, key=lambda event: event[0]):
        if event == "count":
            watch.publishers = sum(start - 0.3 <= now < end + LEASE for start, end, *_ in publishers)
        elif event != "ask":
            watch.see({"publication_sequence_number": event if numbered else None}, now)
        elif watch.contested(now):
            times.append(now)
    return times


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("pause", [0.7, 3, 9.5, 15])
def test_a_restarted_publisher_is_no_rival(pause, numbered):
    for seed in range(10):
        assert contested_times([(0, 5), (5 + pause, 40)], numbered, seed) == []


def test_nor_is_one_that_is_restarted_again_and_again():
    for seed in range(40):
        rng, lives, start = random.Random(seed), [], 0
        while start < 40:
            lives.append((start, end := start + rng.uniform(1, 12)))
            start = end + rng.uniform(0.7, 4)
        assert contested_times(lives, False, seed) == [], lives


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    ("publishers", "both_from"),
    [
        pytest.param([(0, 40), (0, 40)], 0, id="from the start"),
        pytest.param([(0, 40), (5, 40)], 5, id="one joins"),
        pytest.param([(0, 40, (2, 4)), (8, 40)], 8, id="one joins some time after a pause"),
        pytest.param([(0, 40, (4, 7)), (5, 40)], 7, id="the first was only frozen"),
        pytest.param([(0, 40, (9, 11)), (5, 40, (9, 11))], 11, id="both pause"),
        pytest.param([(0, 4), (6, 40), (6, 40)], 6, id="two succeed one"),
        pytest.param([(0, 4), (5, 40), (9, 40)], 9, id="one joins a successor"),
    ],
)
def test_two_that_live_are_rivals_within_a_count_and_stay_so(publishers, both_from, numbered):
    for seed in range(5):
        times = contested_times(publishers, numbered, seed)
        assert {tick / 20 for tick in range(20 * both_from + 22, 790)} <= set(times)


def test_a_slow_stream_is_no_silence():
    assert 7 in contested_times([(0, 40), (5.5, 40)], False, 0, rate=1)
