import pytest

from spreadopt_xl.functions.core.declaration import CATALOGUE
from tests.fuzzing import changed_calls, check


@pytest.mark.parametrize("name", CATALOGUE)
def test_any_input_gives_a_bounded_number_or_an_input_error(name):
    for arguments in changed_calls(name, 25, seed=0):
        print(arguments)
        check(name, arguments)
