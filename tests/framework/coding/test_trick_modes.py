import io

import pytest
from PIL import Image

import pelkit
from coding_support import encoded, gofs_of, small_scene
from pelkit._formats.pel.player import _Player
from pelkit_spec.syntax.units import UnitType, build_unit

FRAMES = 45


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.fixture(scope="module")
def clip():
    return encoded(small_scene(zoom=1.02).video(FRAMES))


@pytest.fixture
def decodings(monkeypatch):
    """The GOF and position of each picture that gets decoded."""
    seen, original = [], _Player._parse

    def spy(player, sequence, unit, body):
        seen.append((unit.frame - unit.position, unit.position))
        return original(player, sequence, unit, body)

    monkeypatch.setattr(_Player, "_parse", spy)
    return seen


def test_any_frame_takes_at_most_its_gof_and_the_next_a_picture(clip, decodings):
    stream = pelkit.open(io.BytesIO(clip[0]))
    for index in reversed(range(FRAMES)):
        decodings.clear()
        assert stream[index] == clip[1][index]
        first = index - index % 8
        assert {place for place in decodings if place[0] != first} <= {(first + 8, 0)}
    assert stream[-1] == clip[1][-1]
    assert stream.frame_count == FRAMES


@pytest.mark.parametrize(
    ("start", "count", "speed"),
    [(None, None, 3), (7, 4, 8), (7, None, 16), (None, None, -1), (31, 5, -3), (9, 99, 1)],
)
def test_searching_shows_the_frames_of_normal_play(clip, start, count, speed):
    found = pelkit.open(io.BytesIO(clip[0])).frames(start, count, speed)
    assert list(found) == clip[1][start::speed][:count]


def test_fast_forward_by_gofs_decodes_only_a_pictures(clip, decodings):
    assert len(list(pelkit.open(io.BytesIO(clip[0])).frames(speed=8))) == 6
    assert [position for _, position in decodings] == [0] * 6


def test_a_pipe_goes_forward_only(clip):
    assert list(pelkit.open(Pipe(clip[0])).frames(15, 3, 8)) == clip[1][15::8][:3]
    with pytest.raises(pelkit.InputError, match="backwards"):
        pelkit.open(Pipe(clip[0])).frames(speed=-1)


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
def test_a_frame_past_the_end_is_named(clip, kind):
    with pytest.raises(pelkit.InputError, match="no frame 45"):
        pelkit.open(kind(clip[0]))[FRAMES]


def test_a_stream_may_be_cut_at_any_gof(clip):
    data, frames = clip
    cut = gofs_of(data)[2].offset
    assert list(pelkit.open(io.BytesIO(data[cut:]))) == frames[16:]
    head = list(pelkit.open(io.BytesIO(data[:cut] + build_unit(UnitType.SEQUENCE_END))))
    assert head[:15] == frames[:15]
    assert head[15] != frames[15], "without the next A picture, the border comes from the past"


def test_a_still_has_the_resolution_of_the_source():
    source = pelkit.read_video(
        small_scene(width=720, height=480).video(3), field_order="top", rate="29.97"
    )
    data, frames = encoded(source, rif=True, stills=[2])
    stream = pelkit.open(io.BytesIO(data))
    assert (frames[0].width, frames[0].height) == (352, 240)
    assert Image.open(io.BytesIO(stream.still(2))).size == (720, 480)
    with pytest.raises(pelkit.InputError, match="it has those of frames 2"):
        stream.still(1)
