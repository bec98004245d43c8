"""Learned channel access: in place of a backoff, the learner decides in each idle slot.

Its contenders have a window of one slot, so their timers fire when AIFS ends. That is a chance to
send. The frames of an instant start only after every learner with a chance in it has chosen.
"""

from ..._numba import Record, inlined, outlined
from .. import cycle
from ..state import NOBODY, Network
from . import contention, timers
from .records import ACK, BLOCK_ACK, DATA

# A contender's `chance`.
NO_CHANCE, OFFERED, TAKEN = range(3)
# What came of a chance, as the radio itself can tell. 0 is a chance that it has not had yet.
STAYED_IDLE, OTHER_SUCCEEDED, TURNED_BUSY, SUCCEEDED, FAILED = range(1, 6)
N_OUTCOMES, OUTCOME_BITS, OUTCOMES_KEPT = 5, 3, 20


@inlined
def decides(net: Network, radio: Record) -> bool:
    return bool(net.task.by_chance and radio.learner != NOBODY)


@inlined
def _outcome(net: Network, access: Record) -> int:
    if access.sent:
        return SUCCEEDED if access.own_success > access.last_chance else FAILED
    if access.others_success > access.last_chance:
        return OTHER_SUCCEEDED
    return STAYED_IDLE if net.clock.now - access.last_chance <= net.rules.slot else TURNED_BUSY


@outlined
def must_ask(net: Network, radio: Record, contender: Record) -> bool:
    """The contender could send now. False if its learner has chosen that it does."""
    if contender.chance == TAKEN:
        contender.chance = NO_CHANCE
        return False
    contender.chance = OFFERED
    learner, access = net.learners[radio.learner], net.accesses[radio.learner]
    if not (learner.choosing or learner.finished):
        if learner.action != NOBODY:
            earlier = access.history & (1 << OUTCOME_BITS * (OUTCOMES_KEPT - 1)) - 1
            access.history = earlier << OUTCOME_BITS | _outcome(net, access)
        access.last_chance = net.clock.now
        cycle.ask_for_action(net, learner)
    return True


@outlined
def use(net: Network, learner: Record) -> None:
    """The learner has chosen. If it sends, its highest category that has a chance does."""
    radio, sends = net.radios[learner.radio], net.settings[learner.party].transmit
    net.accesses[learner.index].sent, learner.choosing = sends, False
    net.clock.learners_choosing -= 1
    for index in range(radio.first_contender, radio.end_contender):
        contender = net.contenders[index]
        if contender.chance == OFFERED and sends:
            contender.chance, sends = TAKEN, False
            timers.set_to(net, contender.timer, net.clock.now)
        elif contender.chance == OFFERED:
            contender.chance, contender.unaware_until = NO_CHANCE, -1
            contender.countdown_from, contender.backoff_slots = net.clock.now, 1
            contention.schedule(net, radio, contender)


@outlined
def overhear(net: Network, radio: Record, frame: Record) -> None:
    """It has decoded a frame. It knows of a success by the answer, or as the data's receiver."""
    access, is_own = net.accesses[radio.learner], frame.receiver == radio.index
    is_answer = frame.kind in (ACK, BLOCK_ACK)
    if is_answer and is_own:
        access.own_success = net.clock.now
    elif is_answer or (is_own and frame.kind == DATA):
        access.others_success = net.clock.now


@inlined
def after_txop(net: Network, radio: Record) -> None:
    """Each TXOP counts as a cycle."""
    learner = net.learners[radio.learner]
    learner.cycles += 1
    learner.cycle_time += net.clock.now - radio.txop_start
