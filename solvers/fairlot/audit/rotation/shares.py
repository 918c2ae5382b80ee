"""The checks on odds, applied to the shares that a balanced period records."""

from collections.abc import Callable

import numpy as np

from fairlot.audit.basic import efficiency, envy_in_odds
from fairlot.audit.basic.shape import malformation
from fairlot.audit.rotation.accounts import accounts_of
from fairlot.audit.rotation.balance import within_shares
from fairlot.audit.terms import Case
from fairlot.guarantees import Witness
from fairlot.lottery import Lottery

Check = Callable[[Case], Witness | None]


def _as_odds(case: Case) -> Case | Witness:
    """Return a case with these odds. Its outcomes mean nothing, and the checks on odds do not read them."""
    if flaw := within_shares(case):
        return flaw
    accounts = accounts_of(case)
    assert not isinstance(accounts, dict)
    agent, item, amount, tickets = accounts.basis.shares
    whole, part = np.divmod(amount, tickets)
    pair = np.concatenate((np.repeat(np.arange(len(agent)), whole), np.flatnonzero(part)))
    stop = np.concatenate((np.full(whole.sum(), tickets), part[part > 0]))
    order = np.argsort(pair, kind="stable")
    lottery = Lottery(tickets, agent[pair[order]], item[pair[order]], np.zeros_like(stop), stop[order])
    if malformed := malformation(lottery, len(case.problem.agents), len(case.problem.items)):
        return {"text": f"In the shares, {malformed}"}
    return Case(case.problem, lottery, accounts.basis.tolerance, promised=True)


def _of_shares(check: Check) -> Check:
    def checked(case: Case) -> Witness | None:
        if "shares-as-odds" not in case.memo:
            case.memo["shares-as-odds"] = _as_odds(case)
        odds: Case | Witness = case.memo["shares-as-odds"]
        return check(odds) if isinstance(odds, Case) else odds

    return checked


sd_ef = _of_shares(envy_in_odds.sd_envy_free)
weighted_sd_ef = _of_shares(envy_in_odds.weighted_sd_envy_free)
ef = _of_shares(envy_in_odds.envy_free)
weighted_ef = _of_shares(envy_in_odds.weighted_envy_free)
sd_efficient = _of_shares(efficiency.sd_efficient)
