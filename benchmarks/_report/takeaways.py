"""Verdicts on the paper's claims."""

import itertools
import math
from typing import NamedTuple

from .claims import CLAIMS, Claim, Measure
from .estimates import Estimate, estimate
from .formats import Table
from .samples import ADAPTED_SHARE, Group

RULE = (
    "A paired comparison is for or against if its CI excludes zero; a takeaway's CIs hold "
    "together at 95%, by Bonferroni's rule. A takeaway holds if all are for. If any is against, it "
    "is mixed when another is for, and otherwise does not hold. The verdicts are on effects in "
    "our simulator, and not on their causes or the authors' own runs."
)
_SIDES = {1: "for", 0: "unclear", -1: "against"}


class Evidence(NamedTuple):
    where: str
    what: str
    n_seeds: int
    difference: Estimate
    sign: int


class Takeaway(NamedTuple):
    claim: Claim
    evidence: list[Evidence]

    @property
    def signs(self) -> list[int]:
        return [each.sign for each in self.evidence]

    @property
    def verdict(self) -> str:
        if -1 in self.signs:
            return "mixed" if 1 in self.signs else "does not hold"
        return "holds" if set(self.signs) == {1} else "cannot tell"


def _settles_far_lower(level: Measure, group: Group, quicker: str, slower: str) -> bool:
    """An agent that never learns settles at once, and that is no sign of learning faster."""
    low, high = (estimate(level(group, agent).values()).mean for agent in (quicker, slower))
    return low < ADAPTED_SHARE * high


def _judged(claim: Claim, groups: list[Group]) -> Takeaway:
    """A comparison whose trials are missing stays, as unclear."""
    found = {(group.scenario, group.bonding): group for group in groups}
    places = list(itertools.product(claim.scenarios, claim.bondings))
    evidence = []
    for place, (agents, compare) in itertools.product(places, claim.comparisons.items()):
        by_seed = compare(found[place]) if place in found else {}
        values = [value for value in by_seed.values() if math.isfinite(value)]
        difference = estimate(values, among=len(places) * len(claim.comparisons))
        sign = difference.sign
        if sign and claim.level:
            quicker, slower = reversed(agents) if sign > 0 else agents
            if _settles_far_lower(claim.level, found[place], quicker, slower):
                sign = 0
        where, what = ", ".join(place), " minus ".join(agents)
        evidence.append(Evidence(where, what, len(values), difference, sign))
    return Takeaway(claim, evidence)


def judge(groups: list[Group]) -> list[Takeaway]:
    return [_judged(claim, groups) for claim in CLAIMS]


def as_table(takeaways: list[Takeaway]) -> Table:
    rows = [
        [each.claim.text, each.verdict, *(str(each.signs.count(sign)) for sign in _SIDES)]
        for each in takeaways
    ]
    note = RULE
    if n_empty := sum(each.n_seeds < 2 for takeaway in takeaways for each in takeaway.evidence):
        note += (
            f" {n_empty} comparisons are unclear for want of data: trials or the oracle are "
            "missing, or an earlier version did not measure it."
        )
    columns = ["takeaway", "verdict", *_SIDES.values()]
    return Table("takeaways", "The paper's takeaways, tested", columns, rows, note, 2)


def evidence_table(takeaway: Takeaway, number: int) -> Table:
    claim = takeaway.claim
    rows = [
        [where, what, _SIDES[sign], str(n_seeds), difference.text(2, signed=True)]
        for where, what, n_seeds, difference, sign in takeaway.evidence
    ]
    columns = ["where", "comparison", "side", "seeds", "difference"]
    note = f"The measure is {claim.measure}. The paper's claim, in our words: {claim.paper}."
    if claim.level:
        note += (
            f" A comparison is also unclear if the quicker agent settles below {ADAPTED_SHARE:.0%} "
            "of the other's goodput, since one that never learns settles at once."
        )
    return Table(f"takeaway-{number}", f"{claim.text}: {takeaway.verdict}", columns, rows, note, 3)
