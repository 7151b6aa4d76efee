from tests.soak.gauges import is_level


def test_warming_up_and_a_spike_are_level_and_a_steady_leak_is_not():
    assert is_level([1, 4, 8, 10, 10, 10, 10, 30, 10], "connections")
    assert not is_level(list(range(10, 19)), "connections")
    assert is_level([100, 150, 190, 200, 201, 202, 203, 204, 205], "MB")
    assert not is_level(list(range(200, 254, 6)), "MB")
