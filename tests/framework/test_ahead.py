import pytest

from pelkit._runtime.ahead import read_ahead


@pytest.mark.parametrize("count", [0, 3, 20])
def test_an_error_comes_after_all_that_was_before_it(count):
    def items():
        yield from range(9)
        raise KeyError

    seen = []
    with pytest.raises(KeyError):
        for item in read_ahead(items(), count):
            seen.append(item)
    assert seen == list(range(9))


def test_no_more_is_drawn_than_asked():
    items = iter(range(9))
    assert next(read_ahead(items, 3)) == 0
    assert next(items) == 4
