"""What the player holds in memory, and what it lets threads do at once."""

import gc
import io
import threading
import weakref

import pytest

import pelkit
from coding_support import decoded, encoded, small_scene
from pelkit._formats.pel.player import _Player

# Seconds. Only a failing test waits this long.
PATIENCE = 30


@pytest.fixture
def no_collector():
    """A picture in a cycle would be freed only now and then."""
    gc.disable()
    yield
    gc.enable()


def most_pictures_alive(preset, frames):
    data, _ = encoded(small_scene(zoom=1.02).video(frames), preset, gof=frames)
    seen, most = [], 0
    for picture in pelkit.open(io.BytesIO(data), threads=1):
        seen.append(weakref.ref(picture.y))
        most = max(most, sum(plane() is not None for plane in seen))
    assert len(seen) == frames
    return most


@pytest.mark.parametrize("preset", ["global-motion", "replenishment"])
def test_a_longer_gof_keeps_no_more_pictures_alive(preset, no_collector):
    assert most_pictures_alive(preset, 65) == most_pictures_alive(preset, 33)


def test_two_chains_of_pictures_decode_side_by_side(monkeypatch):
    data, frames = encoded(small_scene(zoom=1.02).video(32), "replenishment", gof=16)
    meeting, decode = threading.Barrier(2, timeout=PATIENCE), _Player._decode

    def meet_at_the_second_picture(player, gof, header, *rest):
        if header.position == 1:
            meeting.wait()
        return decode(player, gof, header, *rest)

    monkeypatch.setattr(_Player, "_decode", meet_at_the_second_picture)
    assert decoded(data, threads=2) == frames
