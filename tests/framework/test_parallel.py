import pytest

from pelkit._parallel import chain_ahead


@pytest.mark.parametrize("threads", [1, 3])
def test_an_error_comes_after_all_that_was_before_it(threads):
    def sources():
        yield range(5)
        yield range(5, 9)
        raise KeyError

    seen = []
    with pytest.raises(KeyError):
        for item in chain_ahead(sources(), threads, depth=2):
            seen.append(item)
    assert seen == list(range(9))
