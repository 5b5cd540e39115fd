from dataclasses import dataclass

import pytest

from laserkoop.problems import InputError
from laserkoop.support.arguments import checked_arguments


@checked_arguments
@dataclass(frozen=True, kw_only=True)
class Mirror:
    delay_ns: float = 1.0

    @checked_arguments
    def trips(self, duration_ns):
        return duration_ns / self.delay_ns


def test_a_right_call_goes_through():
    assert Mirror(delay_ns=2).trips(10) == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Mirror(delay=2), "delay is not an argument of Mirror. Did you mean delay_ns"),
        (lambda: Mirror(2), "Give them by name"),
        (lambda: Mirror().trips(), "missing a required argument: 'duration_ns'"),
        (lambda: Mirror().trips(xyz=1), "It takes duration_ns"),
    ],
)
def test_a_wrong_call_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
