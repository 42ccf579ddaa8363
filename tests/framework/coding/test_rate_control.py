import pytest

import pelkit
from coding_support import encoded, gofs_of, small_scene

SCENE = small_scene(width=176, height=144, zoom=1.01, noise=4)


def bitrate(data, frames):
    return 8 * len(data) * 30 / frames


@pytest.mark.parametrize(
    "settings",
    [{}, {"a_share": None, "gof": 20, "c_pictures": 3, "c_residual": True}, {"gof": 1}],
)
def test_the_rate_is_met_inside_the_buffer_model(settings):
    data, _ = encoded(SCENE.video(25), bitrate="400k", **settings)
    assert bitrate(data, 25) == pytest.approx(400_000, rel=0.02)
    assert gofs_of(data)[0].sequence.bit_rate == 400_000


@pytest.mark.parametrize(("settings", "share"), [({}, 0.5), ({"a_share": 0.3}, 0.3)])
def test_the_a_picture_gets_its_share_of_the_bits(settings, share):
    data, _ = encoded(SCENE.video(16), bitrate="400k", **settings)
    sizes = [[len(picture.payload) for picture in gof.pictures] for gof in gofs_of(data)]
    assert [own[0] / sum(own) for own in sizes] == pytest.approx([share, share], abs=0.03)


def test_a_small_buffer_holds_the_a_picture_back():
    data, _ = encoded(SCENE.video(16), bitrate="400k", buffer_seconds=0.1)
    assert max(8 * len(p.payload) for gof in gofs_of(data) for p in gof.pictures) <= 32_000


def test_a_rate_that_cannot_be_met_is_said_so():
    with pytest.raises(pelkit.ConfigError, match="2000 bit/s cannot be met"):
        encoded(SCENE.video(8), bitrate=2000)
    with pytest.warns(pelkit.Notice, match="cannot spend that many bits"):
        encoded(SCENE.video(8), bitrate="90M")
