"""What a careful forger does: change a lottery, and make the digest, the draw and the guarantees fit."""

from dataclasses import replace

import numpy as np

from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.lottery import Lottery, digest_of
from fairlot.planning import plan_for
from fairlot.problem import parse_problem
from fairlot.proof.canonical import fingerprint
from fairlot.proof.commitment import committed_parts
from fairlot.verification import ALL_RULES


def spans_of(lottery):
    return list(zip(*(column.tolist() for column in lottery.columns().values()), strict=True))


def lottery_of(tickets, spans):
    """Spans are (agent, item, start, stop), in any order. Those that touch are joined."""
    joined = []
    for agent, item, start, stop in sorted(span for span in spans if span[2] < span[3]):
        if joined and joined[-1][:2] == (agent, item) and joined[-1][3] == start:
            start = joined.pop()[2]
        joined.append((agent, item, start, stop))
    return Lottery(tickets, *np.array(joined, np.int64).reshape(-1, 4).T.copy())


def forged(problem, result, lottery=None, **changes):
    """Return the result with another lottery or other fields, and all that follows from them made true."""
    parsed, result = parse_problem(problem), replace(result, lottery=lottery or result.lottery, **changes)
    chosen = plan_for(parsed, ALL_RULES[result.rule], result.options)
    settled = chosen.settle(parsed)
    case = Case(settled, result.lottery, result.tolerance, result.options, result.details)
    digest = digest_of(result.agents, result.items, result.lottery)
    committed = committed_parts(parsed, result.rule, chosen.rule.options, result.options, digest)
    return replace(
        result,
        digest=digest,
        committed=committed,
        commitment=fingerprint(committed),
        guarantees=audit(case, chosen.rule.claims(settled, chosen.options, result.details)),
    ).with_draw("forged")
