import bjontegaard
import pytest

from pelkit import Psnr
from pelkit.lab import Point, bd_psnr, bd_rate

RATES, QUALITIES = (100, 230, 480, 1100, 2500), (30.1, 33.0, 36.4, 39.2, 43.0)


def curve(rates, qualities):
    pairs = zip(rates, qualities, strict=True)
    return [Point(1, 1, rate, 1, Psnr(y, None, None, y), None, 0, 0) for rate, y in pairs]


def test_a_constant_saving_or_gain_comes_out_exactly():
    anchor = curve(RATES, QUALITIES)
    assert bd_rate(anchor, curve([0.8 * rate for rate in RATES], QUALITIES)) == pytest.approx(-20)
    assert bd_psnr(anchor, curve(RATES, [y + 0.5 for y in QUALITIES])) == pytest.approx(0.5)


def test_it_agrees_with_bjontegaard_whatever_the_order_and_a_beaten_point():
    rates, qualities = (150, 300, 700, 1500), (32.5, 35.0, 38.9, 41.0)
    columns = RATES, QUALITIES, rates, qualities, "pchip", False
    anchor, test = curve(RATES, QUALITIES), curve((800, *rates), (38.0, *qualities))[::-1]
    assert bd_rate(anchor, test) == pytest.approx(bjontegaard.bd_rate(*columns, min_overlap=0))
    assert bd_psnr(anchor, test) == pytest.approx(bjontegaard.bd_psnr(*columns, min_overlap=0))


def test_there_is_no_figure_without_overlap_or_without_the_metric():
    anchor = curve(RATES, QUALITIES)
    assert bd_rate(anchor, curve((1, 2), (10, 20))) is None
    assert bd_rate(anchor, anchor[:1]) is None
    assert bd_rate(anchor, anchor, "u") is None
