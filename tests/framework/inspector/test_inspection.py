import gc
import io
import tracemalloc

import numpy as np
import pytest

import pelkit
import pelkit.inspector
from coding_support import decoded, encoded, small_scene
from inspecting_support import (
    assert_tiles,
    flipped,
    opened,
    rewritten,
    small_stream,
    validated,
    with_payload,
)
from pelkit import InputError, PelkitError, StreamError
from pelkit._formats.pel import resync
from pelkit._inspector import sampling
from pelkit._inspector import summary as summary_module

CODERS = pytest.mark.parametrize("coder", ["huffman", "arithmetic"])


def entries_of(stream, **filters):
    return [entry for _, entries in stream.trace(**filters) for entry in entries]


@CODERS
def test_the_trace_covers_the_file_with_its_own_bits(coder):
    data = small_stream(entropy_coder=coder)
    entries = entries_of(opened(data))
    assert_tiles(entries, len(data))
    assert all(entry.clause and entry.value is not None and not entry.fault for entry in entries)
    if coder == "huffman":
        assert int("".join(entry.bits for entry in entries), 2) == int.from_bytes(data)


def test_the_trace_is_filtered_by_picture_range_and_name():
    stream = opened(small_stream())
    assert [e.value for e in entries_of(stream, names=["first_frame"])] == [0, 4, 8]
    assert [e.value for e in entries_of(stream, start=4, count=2, names=["position"])] == [0, 1]
    assert [e.name for e in entries_of(stream, bits=range(70, 80))] == ["width", "height"]
    levels = entries_of(stream, picture=6, names=["coefficients_c?.level"])
    assert {entry.element for entry in levels} == {"coefficients_cb", "coefficients_cr"}
    arrays = stream.picture(6).elements
    assert all(arrays[entry.element][entry.place] == entry.value for entry in levels)
    with pytest.raises(InputError, match="no picture 12"):
        stream.picture(12)


def test_units_outlive_an_inspection_that_was_never_closed(tmp_path):
    (tmp_path / "a.pel").write_bytes(small_stream())
    units = list(pelkit.inspector.open(tmp_path / "a.pel"))
    gc.collect()
    assert b"".join(unit.tobytes() for unit in units) == small_stream()


def test_the_tree_follows_the_syntax():
    stream = opened(small_stream())
    assert (
        next(iter(stream)).tree["sequence header"]["tools[0]"]["tool_number"].meaning == "huffman"
    )
    tree = stream.picture(2).tree
    assert sum(child.width_bits for child in tree) == tree.width_bits
    assert tree["picture header"]["picture_type"].meaning == "B"
    assert len(tree["payload"]["zoom_pan0"].children) == 3


def test_bits_by_block_lie_where_the_mask_is():
    picture = opened(small_stream()).picture(2)
    placed = [entry for entry in picture.trace() if picture.area_of(entry)]
    bits = picture.bits_by_block(16)
    assert bits.sum() == pytest.approx(sum(entry.width_bits for entry in placed))
    assert (bits[picture.elements["mask"] == 1] > 0).all()


@pytest.mark.parametrize("order", ["progressive", "top"])
def test_the_stages_end_in_the_decoders_pictures(order):
    video = pelkit.read_video(list(small_scene().video(9)), field_order=order)
    data, frames = encoded(video, gof=4)
    pictures = list(opened(data).decode(2, 6))
    per_frame = len(pictures) // 6
    assert [each.unit.number for each in pictures] == list(range(2 * per_frame, 8 * per_frame))
    for each in pictures:
        expected = frames[each.unit.frame].y[each.unit.number % per_frame :: per_frame]
        assert each.exact
        np.testing.assert_array_equal(each.picture.y, expected)
    assert pictures[0].motions()[0].camera.pan_x != 0
    assert "vectors0" in [shown.name for shown in pictures[0].maps()]


def test_pictures_after_damage_are_shown_and_marked():
    data = small_stream()
    unit = opened(data).picture(4)
    stream = opened(data[: unit.offset] + bytes(unit.size) + data[unit.offset + unit.size :])
    assert_tiles(entries_of(stream), len(data))
    exact = {each.unit.number: each.exact for each in stream.decode() if each.picture}
    assert exact == {n: n not in (3, 5, 6, 7) for n in range(12) if n != 4}


def test_the_part_of_a_picture_before_its_damage_is_shown():
    data = small_stream()
    whole, unit = next(opened(data).decode()).picture, opened(data).picture(0)
    last = [entry for entry in unit.trace() if entry.element == "coefficients_y"][-20]
    shown = next(opened(data[: last.offset_bits // 8]).decode())
    assert isinstance(shown.error, StreamError)
    assert not shown.exact
    np.testing.assert_array_equal(shown.picture.y[:32], whole.y[:32])


@CODERS
def test_the_summary_accounts_for_every_bit(coder):
    data = small_stream(entropy_coder=coder)
    stream = opened(data)
    summary = stream.summary()
    assert (summary.frames, summary.gofs, summary.sampled) == (12, 3, None)
    assert summary.pictures_by_type == {"A": 3, "B": 3, "C": 6}
    for category, bits in summary.bits.items():
        assert bits == pytest.approx(sum(u.bits_by_category()[category] for u in stream))
    assert sum(summary.bits.values()) == pytest.approx(8 * len(data))


@pytest.mark.parametrize("budget", [20_000, 1])
def test_a_long_streams_summary_is_a_close_estimate(budget, monkeypatch):
    exact = opened(small_stream()).summary().bits
    monkeypatch.setattr(sampling, "_SAMPLE_COST", budget)
    monkeypatch.setattr(summary_module, "_SKIMMED_FROM_BYTES", 0)
    summary = opened(small_stream() * 100).summary()
    assert 0 < summary.sampled < 100
    assert summary.pictures_by_type == {"A": 300, "B": 300, "C": 600}
    assert sum(summary.bits.values()) == pytest.approx(800 * len(small_stream()))
    assert summary.bits["coefficients"] == pytest.approx(100 * exact["coefficients"], rel=0.15)


def test_a_walks_memory_does_not_grow_with_the_stream(monkeypatch):
    monkeypatch.setattr(resync, "_WINDOW_BYTES", 4096)
    stream, held = opened(small_stream() * 100), []
    tracemalloc.start()
    for unit in stream:
        if unit.frame in (120, 1188):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] < held[0] + 20_000


@CODERS
def test_a_changed_picture_is_written_with_new_hashes(coder):
    data = small_stream(entropy_coder=coder)
    stream = opened(data)
    picture = stream.picture(4)
    picture.elements["coefficients_y"][0, 0] += 9
    picture.fields.coding.quantizer_quarters = 21
    changed = rewritten(stream, picture)
    assert opened(changed).picture(4).header.quantizer_quarters == 21
    same = [ours == theirs for ours, theirs in zip(decoded(changed), decoded(data), strict=True)]
    assert same[:3] + same[8:] == [True] * 7
    assert not any(same[4:7])


def test_a_change_to_a_sequence_header_reaches_its_repeats_and_pictures():
    stream = opened(small_stream())
    header = next(iter(stream))
    header.fields.full_range, header.fields.rate_numerator = 1, 50
    changed = rewritten(stream, header)
    assert pelkit.open(io.BytesIO(changed)).format.rate == 50
    assert b"JFIF" in opened(changed).picture(8).body
    assert decoded(changed) == decoded(small_stream())


def test_an_edit_that_breaks_the_stream_is_refused(tmp_path):
    stream = opened(small_stream())
    picture = stream.picture(2)
    picture.fields.coding.distances[0] = 1
    with pytest.raises(StreamError, match="not among the kept"):
        stream.write(tmp_path / "out.pel", picture)
    assert not list(tmp_path.iterdir())
    assert validated(rewritten(stream, picture, check=False)).faults[0].clause == "4.2"
    picture.fields.coding.reference_count = 2
    with pytest.raises(PelkitError, match="do not fit"):
        rewritten(stream, picture)
    with pytest.raises(PelkitError, match="another stream"):
        rewritten(stream, opened(small_stream()).picture(2))


def differences(first, second):
    return pelkit.inspector.diff(io.BytesIO(first), io.BytesIO(second))


def test_diff_names_the_first_element_and_not_what_follows_from_it():
    data = small_stream()
    stream = opened(data)
    picture = stream.picture(4)
    before = picture.elements["coefficients_cb"][8, 17]
    picture.elements["coefficients_cb"][8, 17] += 100
    changed = rewritten(stream, picture)
    [(first, second, _, count)] = differences(data, changed)
    assert (first.unit, first.label, count) == ("picture 4 (A)", "coefficients_cb[8,17]", 1)
    assert (first.value, second.value) == (before, before + 100)
    at = range(second.offset_bits, second.offset_bits + 1)
    assert entries_of(opened(changed), bits=at)[0].place == (8, 17)


def test_diff_sees_every_other_kind_of_difference():
    data, end = small_stream(), list(opened(small_stream()))[-1]
    assert differences(data, data) == []
    [tool] = differences(data, small_stream(entropy_coder="arithmetic"))
    assert tool.first.label == "profile"
    assert differences(data, data[: end.offset])[0].second.value is None
    assert differences(data, flipped(data, 8 * len(data) - 1))[0].first.label == "crc"
    assert differences(data, with_payload(data, end, b"x"))[0].second.value == ord("x")
