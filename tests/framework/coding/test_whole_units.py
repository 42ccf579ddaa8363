"""Units that are lost, come twice or change places: all that reads a stream tells one story."""

import base64
import functools
import gzip
import io
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from PIL import Image

import pelkit
from coding_support import decoded, encoded, small_scene
from inspecting_support import opened, validated
from pelkit import FaultKind
from pelkit._inspector.page import syntax, write_page

FRAMES = 21
PRESETS = ["global-motion", "balanced"]


@functools.cache
def clip(preset, field_order="progressive"):
    """The units, frames and GOFs of a stream in which no two pictures are alike."""
    scene = small_scene(width=32, height=32, zoom=1.03, noise=6, objects=())
    video = pelkit.read_video(scene.video(FRAMES), field_order=field_order)
    data, frames = encoded(video, preset, gof=4, quantizer=5)
    return list(opened(data)), frames


def joined(units):
    return b"".join(unit.tobytes() for unit in units)


def listed(pairs):
    return [frame for first, last in pairs for frame in range(first, last + 1)]


def page_of(data):
    """The pictures that the page shows, and the frames that it marks as not exact."""
    file = io.BytesIO()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(syntax, "_MOST_TRACED_BYTES", 0)  # tracing would take most of the time
        write_page(opened(data), file, frames=1000)
    packed = re.findall(rb'<script type="text/plain" id="([\w-]+)">(.*?)<', file.getvalue())
    parts = {name.decode(): json.loads(gzip.decompress(base64.b64decode(p))) for name, p in packed}
    bars = parts["stream"]["pictures"]
    views = (parts[f"picture-{bar['number']}"]["views"]["decoded"]["image"] for bar in bars)
    images = [np.asarray(Image.open(io.BytesIO(base64.b64decode(view)))) for view in views]
    return images, {bar["frame"] for bar in bars if not bar["exact"]}


def strictly(data):
    frames = []
    try:
        frames.extend(pelkit.open(io.BytesIO(data)))
    except pelkit.StreamError as error:
        return frames, error
    return frames, None


def story_of(data, with_page=False):
    """What the five say of a file, once it is clear that they say the same."""
    validation, (before, error) = validated(data), strictly(data)
    output, repaired = io.BytesIO(), io.BytesIO()
    report = pelkit.decode(io.BytesIO(data), output, conceal=True)
    video = pelkit.read_video(io.BytesIO(output.getvalue()))
    frames, affected = list(video), set(listed(report.affected))
    assert validation.valid == (error is None) == (not report.faults)
    assert validation.frames == report.frames == len(frames)
    assert affected == {frame for each in validation.damaged_frames for frame in each}
    assert before == frames[: len(before)]
    assert len(before) == len(frames) or error

    kept = []
    try:
        repair = pelkit.repair(io.BytesIO(data), repaired)
    except pelkit.InputError:
        assert not validation.valid
    else:
        kept = listed(repair.kept)
        assert sorted(kept + listed(repair.lost)) == list(range(len(frames)))
        assert repair.faults == report.faults
        assert validated(repaired.getvalue()).valid
        # A bridge to a GOF that is left out is made from the past alone.
        for index, frame in zip(kept, decoded(repaired.getvalue()), strict=True):
            assert index + 1 not in kept or frame == frames[index]
            assert index + 1 not in kept or index not in affected
    if with_page:
        images, marked = page_of(data)
        for image, frame in zip(images, frames, strict=True):
            np.testing.assert_array_equal(image, pelkit.to_rgb(frame, video.format))
        assert marked == affected
    kinds = {each.kind for fault in validation.faults for each in (fault, *fault.consequences)}
    return SimpleNamespace(
        valid=validation.valid,
        kinds=kinds,
        frames=frames,
        affected=affected,
        kept=kept,
        repaired=repaired.getvalue(),
    )


def assert_true_to(story, frames):
    assert len(story.frames) == len(frames)
    wrong = {index for index, frame in enumerate(frames) if frame != story.frames[index]}
    assert wrong <= story.affected


def edited(units, edit, first, second):
    units = list(units)
    if edit == "drop":
        del units[min(first, second) : max(first, second) + 1]
    elif edit == "repeat":
        units.insert(second, units[first])
    elif edit == "move":
        units.insert(second, units.pop(first))
    else:
        units[first], units[second] = units[second], units[first]
    return units


def can_be_told(units, edit, first, second):
    """Whether format 1 holds enough to tell what one edit did. `docs/damage.md` has the list."""
    last_gof = max(at for at, unit in enumerate(units) if unit.kind == "GOF header")
    one, other = units[first], units[second]
    if edit == "drop":
        return min(first, second) > 1 and max(first, second) < last_gof
    if edit == "swap" and one.header and other.header:
        return one.header.position != other.header.position
    return "sequence end" not in (one.kind, other.kind if edit == "swap" else "")


EDITS = st.tuples(
    st.sampled_from(["drop", "repeat", "move", "swap"]), st.integers(0, 999), st.integers(0, 999)
)


def check_one_edit(preset, edit, first, second, with_page=False):
    units, frames = clip(preset)
    changed = edited(units, edit, first, second)
    if not any(unit.kind == "sequence header" for unit in changed) or len(changed) < 4:
        return
    story = story_of(joined(changed), with_page)
    if can_be_told(units, edit, first, second):
        assert edit in ("move", "swap") or not story.valid
        assert_true_to(story, frames)


@pytest.mark.parametrize("preset", PRESETS)
@settings(max_examples=25, phases=[Phase.generate])
@given(EDITS)
def test_after_one_edit_the_frames_are_all_there_and_right_or_marked(preset, edit):
    count = len(clip(preset)[0])
    check_one_edit(preset, edit[0], edit[1] % count, edit[2] % count, with_page=True)


@pytest.mark.parametrize(
    ("preset", "field_order"),
    [*((preset, "progressive") for preset in PRESETS), ("balanced", "top")],
)
@settings(max_examples=15, phases=[Phase.generate])
@given(st.lists(EDITS, min_size=2, max_size=5))
def test_after_many_edits_all_still_agree(preset, field_order, edits):
    units = clip(preset, field_order)[0]
    for edit, first, second in edits:
        first %= len(units)
        second = min(first + second % 6, len(units) - 1) if edit == "drop" else second % len(units)
        units = edited(units, edit, first, second) if len(units) > 12 else units
    story_of(joined(units), with_page=field_order == "progressive")


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["drop", "repeat", "move", "swap"])
@pytest.mark.parametrize("preset", PRESETS)
def test_many_more_single_edits(preset, edit):
    count = len(clip(preset)[0])
    for first, second in np.random.default_rng(0).integers(count, size=(100, 2)).tolist():
        check_one_edit(preset, edit, first, second)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_unit_that_comes_twice_or_early_costs_nothing(preset):
    units, frames = clip(preset)
    for at in range(len(units) - 2):
        twice = story_of(joined(edited(units, "repeat", at, at)))
        assert (twice.valid, twice.affected, twice.repaired) == (False, set(), joined(units))
        assert (FaultKind.REPEAT in twice.kinds) == (units[at].kind == "picture")
        early = story_of(joined(edited(units, "swap", at, at + 1)))
        assert (early.frames, early.affected, len(early.kept)) == (frames, set(), FRAMES)


def test_a_gof_that_comes_twice_is_played_once():
    units, frames = clip("global-motion")
    story = story_of(joined(units[:18] + units[6:12] + units[18:]))
    assert (story.frames, story.affected, story.repaired) == (frames, set(), joined(units))


def test_streams_that_are_joined_with_no_end_are_both_played():
    (first, frames), (second, more) = clip("global-motion"), clip("balanced")
    for units, later in ((first, frames), (second, more)):
        story = story_of(joined(first[:-1] + units))
        assert not story.valid
        assert_true_to(story, frames + later)
        assert len(story.kept) == 2 * FRAMES


def test_a_hash_tells_a_picture_of_another_gof_and_doubts_its_a_picture():
    units, frames = clip("global-motion")
    for number in (4, 6):
        at = next(at for at, unit in enumerate(units) if unit.number == number)
        story = story_of(joined(edited(units, "swap", at, at + 6)))
        assert story.kinds == {FaultKind.HASH}
        assert_true_to(story, frames)
        assert story.kept == [0, 1, 2, 3, *range(12, FRAMES)]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("damage", ["dup-one-picture", "lost-ten-units", "swapped-across-gofs"])
def test_the_reported_cases(shared, preset, damage):
    good = (shared / f"cases/streams/good-{preset}.pel").read_bytes()
    story = story_of((shared / f"cases/streams/{damage}-{preset}.pel").read_bytes(), with_page=True)
    if (damage, preset) == ("swapped-across-gofs", "balanced"):
        assert story.valid, "without hashes, format 1 does not say which GOF a picture is of"
        return
    assert not story.valid
    assert_true_to(story, decoded(good))
    assert (story.repaired == good) == (damage == "dup-one-picture")
