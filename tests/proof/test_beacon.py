from datetime import UTC, datetime

import pytest

import fairlot
from fairlot.proof.beacon import CHAIN, round_after, round_time
from tests.proof.cases import PROBLEM, ROUNDS, announced, changed

RANDOMNESS = {
    123: "fb8f7bc29bf24db5",
    1000: "fe290beca10872ef",
    657413: "fc1873a13f3545ae",
    32285085: "d42020c3c65a4ec6",
}
_FIELD = 0x1A0111EA397FE69A4B1BA7B6434BACD764774B84F38512BF6730D2A0F6B0F6241EABFFFEB153FFFFB9FEFFFFFFFFAAAB


@pytest.fixture(scope="module")
def undrawn():
    return fairlot.solve(PROBLEM, "serial", draw=False)


@pytest.mark.parametrize("number", ROUNDS)
def test_a_real_round_draws_with_its_randomness(undrawn, number):
    result = undrawn.with_beacon(number, ROUNDS[number].upper()).to_dict()
    assert result["draw"]["seed"].startswith(RANDOMNESS[number])
    assert result["draw"].pop("beacon") == {"chain": CHAIN, "round": number, "signature": ROUNDS[number]}
    assert result == undrawn.with_draw(result["draw"]["seed"]).to_dict()
    assert fairlot.verify(
        PROBLEM, undrawn.with_beacon(number, bytes.fromhex(ROUNDS[number])).to_dict()
    ).confirmed


@pytest.mark.parametrize(
    ("number", "signature"),
    [
        (124, ROUNDS[123]),
        (123, ROUNDS[1000]),
        (123, "9" + ROUNDS[123][1:]),  # The same point, negated.
        (32285085, f"{int(ROUNDS[32285085], 16) + _FIELD:x}"),  # The same point, with x not reduced.
        (123, "c0" + "0" * 94),  # The point at infinity.
        *((123, junk) for junk in ("", "0" * 96, "z" * 96, ROUNDS[123] + "00", None, 5)),
        *((junk, ROUNDS[123]) for junk in (0, -1, 2**64, "123", None, True)),
    ],
)
def test_anything_else_is_refused(undrawn, number, signature):
    with pytest.raises(fairlot.ProblemError):
        undrawn.with_beacon(number, signature)


@pytest.mark.parametrize(
    ("path", "change", "word"),
    [
        (("beacon", "round"), lambda number: 124, "not that of round 124"),
        (("beacon", "signature"), lambda signature: ROUNDS[1000], "signature"),
        (("beacon", "chain"), lambda chain: "other", "chain"),
        (("beacon",), lambda beacon: [], "result.draw.beacon"),
        (("seed",), lambda seed: "mine", "not the randomness of round 123"),
    ],
)
def test_a_changed_draw_fails_and_says_which(undrawn, path, change, word):
    result = changed(undrawn.with_beacon(123, ROUNDS[123]).to_dict(), ("draw", *path), change)
    assert word in " ".join(fairlot.verify(PROBLEM, result).failures)


def test_an_announced_round_admits_no_other_draw(undrawn):
    result = announced()[0].result
    for draw in (
        lambda: result.with_draw("mine"),
        result.with_draw,
        lambda: result.with_beacon(123, ROUNDS[123]),
    ):
        with pytest.raises(fairlot.ProblemError, match="round 1000"):
            draw()
    for other in (undrawn.with_draw("mine"), undrawn.with_beacon(123, ROUNDS[123])):
        (failure,) = fairlot.verify(PROBLEM, result.to_dict() | {"draw": other.to_dict()["draw"]}).failures
        assert "Round 1000 of the beacon was announced" in failure


def test_the_round_is_the_first_strictly_after_the_time():
    at = round_time(1000)
    assert [round_after(datetime.fromtimestamp(at + lag, UTC)) for lag in (-3, -0.001, 0)] == [
        1000,
        1000,
        1001,
    ]
    assert round_after("2023-08-23T17:09:26+02:00") == 1
    for wrong in (
        "2027-03-01T12:00",
        "soon",
        "2020-01-01T00:00Z",
        "9999-01-01T00:00Z",
        datetime(2027, 1, 1),
        5,
    ):
        with pytest.raises(fairlot.ProblemError):
            round_after(wrong)
