import numpy as np
import pytest

from pelkit._model.errors import InputError
from pelkit._model.metrics import Psnr, mean_psnr, psnr, squared_error, ssim
from pelkit._model.picture import Picture
from pelkit.scenes import Scene
from pelkit_spec.formats import Geometry


def test_psnr_follows_its_definition():
    first, second = Scene(65, 47, pan=(1, 0)).video(2)
    y, u, v = (
        10 * np.log10(255**2 / np.mean((a.astype(float) - b) ** 2))
        for a, b in zip(first.planes, second.planes, strict=True)
    )
    found = psnr(first, second)
    assert (found.y, found.u, found.v, found.yuv) == pytest.approx((y, u, v, (6 * y + u + v) / 8))


def test_the_largest_errors_do_not_overflow():
    black, white = np.zeros((9, 16384), np.uint8), np.full((9, 16384), 255, np.uint8)
    assert squared_error(black, white) == squared_error(white, black) == 255**2 * black.size


def test_equal_mono_pictures_score_the_cap():
    picture = Scene(8, 8, "mono").frame(0)
    assert mean_psnr([psnr(picture, picture)]) == Psnr(100, None, None, 100)


def test_the_mean_is_over_decibels():
    assert mean_psnr([Psnr(30, 40, 48, 33.5), Psnr(40, 42, 50, 41.5)]) == Psnr(35, 41, 49, 37.5)
    with pytest.raises(InputError, match="no frames"):
        mean_psnr([])


@pytest.mark.parametrize("metric", [psnr, ssim])
def test_different_shapes_are_refused(metric):
    with pytest.raises(InputError, match="shapes differ"):
        metric(Picture.flat(Geometry(8, 8)), Picture.flat(Geometry(8, 1)))


def test_ssim_agrees_with_the_published_formula_on_opencvs_gaussian():
    cv2 = pytest.importorskip("cv2")
    pictures = list(Scene(64, 48, pan=(0.5, 0), noise=3, gain=0.9).video(2))
    x, y = (picture.y.astype(float) for picture in pictures)

    def mean(samples):
        return cv2.GaussianBlur(samples, (11, 11), 1.5)[5:-5, 5:-5]

    mx, my = mean(x), mean(y)
    above = (2 * mx * my + 6.5025) * (2 * (mean(x * y) - mx * my) + 58.5225)
    below = (mx**2 + my**2 + 6.5025) * (mean(x * x) - mx**2 + mean(y * y) - my**2 + 58.5225)
    assert ssim(*pictures) == pytest.approx(np.mean(above / below), abs=1e-9)


def test_ssim_takes_pictures_smaller_than_its_window():
    picture = Scene(3, 1).frame(0)
    assert ssim(picture, picture) == pytest.approx(1)
