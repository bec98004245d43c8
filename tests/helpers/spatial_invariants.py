"""What holds of the links, and of the summed powers, at any moment."""

import numpy as np


def assert_sound(env):
    metrics, scenario = env.metrics(), env.scenario
    links = metrics.links
    gone = links.delivered + links.dropped_queue + links.dropped_retry
    assert (links.generated == gone + links.queued).all()
    for name in ("delivered", "dropped_queue", "dropped_retry", "queued", "collisions"):
        assert (links[name] >= 0).all(), name
    assert (links.queued <= scenario.queue_packets).all()
    assert (links.collisions <= links.attempts).all()
    assert (links.delivered == metrics.link_delays.counts.sum(axis=1)).all()
    assert (np.isnan(links.delay_ms) == (links.delivered == 0)).all()
    assert (links.delay_ms[links.delivered > 0] > 0).all()
    assert (summed_powers(env) >= 0).all()


def summed_powers(env):
    net = env.unwrapped._simulation.net
    return np.column_stack([net.radios["on_primary"], net.powers, net.leaks])
