from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from pelkit._model.errors import ConfigError, InputError, Notice
from pelkit._model.picture import Picture
from pelkit._video import Video, convert
from pelkit_spec.formats import Chroma, ChromaSiting, FieldOrder, VideoFormat

PAL = VideoFormat(
    720, 576, Chroma.YUV422, Fraction(25), Fraction(12, 11), FieldOrder.TOP, ChromaSiting.LEFT
)


def pattern(x, y, plane):
    """Smooth enough to pass every filter, steep enough to show a shift of a quarter pel."""
    return 128 + 60 * np.sin(x / 6 + plane) + 60 * np.cos(y / 6)


def draw(format, luma_origin, luma_step, chroma_origin, chroma_step):
    planes = []
    for plane in range(format.plane_count):
        (x, y), (dx, dy) = (chroma_origin, chroma_step) if plane else (luma_origin, luma_step)
        rows, columns = np.indices(format.shape(plane))
        planes.append(np.rint(pattern(x + dx * columns, y + dy * rows, plane)).astype(np.uint8))
    return Picture(planes)


def largest_error(first, second):
    pairs = zip(first.planes, second.planes, strict=True)
    return max(np.abs(a.astype(int) - b)[16:-16, 16:-16].max() for a, b in pairs)


@pytest.mark.parametrize(
    ("changes", "chroma_origin", "chroma_step", "first_line", "margin"),
    [
        ({}, (0, 0), (2, 1), 0, 8),
        ({"field_order": FieldOrder.BOTTOM}, (0, 0), (2, 1), 1, 8),
        ({"height": 486, "rate": Fraction(30000, 1001)}, (0, 0), (2, 1), 4, 8),
        ({"height": 480, "rate": Fraction(30), "chroma": Chroma.YUV420}, (0, 0.5), (2, 2), 0, 8),
        ({"chroma": Chroma.YUV420, "siting": ChromaSiting.CENTER}, (0.5, 0.5), (2, 2), 0, 8),
        ({"width": 704, "chroma": Chroma.YUV444}, (0, 0), (1, 1), 0, 0),
        ({"chroma": Chroma.MONO}, None, None, 0, 8),
    ],
)
def test_every_rif_sample_lies_where_its_siting_says(
    changes, chroma_origin, chroma_step, first_line, margin
):
    source = replace(PAL, **changes)
    rif = convert(Video(source, [draw(source, (0, 0), (1, 1), chroma_origin, chroma_step)]), "rif")
    lines = 288 if source.height == 576 else 240
    assert (rif.format.width, rif.format.height, rif.format.rate) == (352, lines, source.rate)
    assert (rif.format.siting, rif.format.field_order) == ("center", "progressive")
    luma, chroma = (margin + 0.5, first_line), (margin + 1.5, first_line + 1)
    assert largest_error(*rif, draw(rif.format, luma, (2, 2), chroma, (4, 4))) <= 2


def test_there_and_back_restores_format_and_picture():
    picture = draw(PAL, (0, 0), (1, 1), (0, 0), (2, 1))
    back = convert(convert(Video(PAL, [picture]), "rif"), "ccir601")
    assert (back.format, back.frame_count) == (PAL, 1)
    (restored,) = back
    assert largest_error(restored, picture) <= 2
    assert np.ptp(restored.y[:, :4], axis=1).max() <= 1


@pytest.mark.parametrize(("order", "kept"), [(FieldOrder.TOP, 50), (FieldOrder.BOTTOM, 200)])
def test_the_second_field_leaves_no_trace(order, kept):
    format = replace(PAL, chroma=Chroma.YUV420, field_order=order)
    planes = [np.full(format.shape(plane), 200, np.uint8) for plane in range(3)]
    for plane in planes:
        plane[::2] = 50
    assert set(next(iter(convert(Video(format, [Picture(planes)]), "rif"))).tobytes()) == {kept}


def test_detail_too_fine_for_rif_does_not_alias():
    stripes = np.tile(np.rint(128 + 100 * np.sin(np.arange(720) * 0.8 * np.pi)), (576, 1))
    video = Video(replace(PAL, chroma=Chroma.MONO), [Picture([stripes.astype(np.uint8)])])
    assert np.ptp(next(iter(convert(video, "rif"))).y) <= 4


def test_doubts_and_misfits_are_named():
    for changes, flag in [
        ({"field_order": "progressive"}, "--field-order"),
        ({"rate": 60}, "--rate"),
    ]:
        with pytest.warns(Notice, match=flag):
            convert(Video(replace(PAL, **changes), []), "rif")
    for to in ("rif", "ccir601"):
        with pytest.raises(InputError, match="this is 640×480"):
            convert(Video(VideoFormat(640, 480), []), to)
    with pytest.raises(ConfigError, match="rif or ccir601"):
        convert(Video(PAL, []), "cif")
