import dataclasses
import io
import json

import pytest

import pelkit
from coding_support import gofs_of
from pelkit._cli.main import main
from pelkit._plugins.registry import registry
from pelkit.scenes import Scene
from pelkit_plugins.arithmetic import Arithmetic
from pelkit_spec.tools.spec import Profile

# So small a scene cannot meet every bitrate, which is of no account here.
pytestmark = pytest.mark.filterwarnings("ignore::pelkit.Notice")

SCENE = Scene(80, 48, pan=(1.5, 0.5), noise=2, cuts=(7,))


def encoded(video=None, preset="global-motion", **settings):
    stream = io.BytesIO()
    pelkit.encode(video or SCENE.video(12), stream, preset, gof=4, threads=1, **settings)
    return stream.getvalue()


def transcoded(data, coder, **options):
    stream = io.BytesIO()
    report = pelkit.transcode(io.BytesIO(data), stream, coder, **options)
    assert (report.source_bytes, report.bytes) == (len(data), len(stream.getvalue()))
    return stream.getvalue()


def decoded(data):
    return list(pelkit.open(io.BytesIO(data)))


def sequence_of(data):
    return gofs_of(data)[0].sequence


def interlaced():
    fields = dataclasses.replace(SCENE.format, field_order=pelkit.FieldOrder.TOP)
    return encoded(pelkit.Video(fields, list(SCENE.video(6))))


@pytest.mark.parametrize(
    "make",
    [
        encoded,
        interlaced,
        lambda: encoded(stills=[0, 5]),
        lambda: encoded(bitrate=200_000),
        lambda: encoded() * 2,
    ],
    ids=["frozen", "fields", "stills", "bitrate", "two sequences"],
)
def test_there_and_back_gives_the_same_bytes(make):
    original = make()
    there = transcoded(original, "arithmetic")
    assert len(there) < len(original)
    assert decoded(there) == decoded(original)
    assert transcoded(there, "huffman") == original


@pytest.mark.parametrize(
    ("preset", "coders"),
    [
        ("pel-recursive", ("arithmetic", "huffman")),
        pytest.param("balanced", ("huffman", "arithmetic"), marks=pytest.mark.slow),
    ],
)
def test_the_other_tools_go_there_and_back_too(preset, coders):
    original = encoded(preset=preset)
    there = transcoded(original, coders[0])
    assert decoded(there) == decoded(original)
    assert transcoded(there, coders[1]) == original


def test_the_result_is_what_the_encoder_would_write():
    there = transcoded(encoded(), "arithmetic")
    assert there == encoded(entropy_coder="arithmetic")
    assert sequence_of(there).profile == Profile.BLOCK


def test_it_needs_no_tool_but_the_two_coders(monkeypatch):
    original = encoded()
    coders = {name: registry().tools[name] for name in ("huffman", "arithmetic")}
    monkeypatch.setattr(registry(), "tools", coders)
    assert transcoded(transcoded(original, "arithmetic"), "huffman") == original


def test_pictures_that_outgrow_the_buffer_are_refused_unless_the_bitrate_is_dropped():
    tight = encoded(SCENE.video(24), bitrate=100_000, entropy_coder="arithmetic")
    with pytest.raises(pelkit.InputError, match=r"frame \d+ would break .* --drop-bitrate"):
        transcoded(tight, "huffman")
    loose = transcoded(tight, "huffman", drop_bitrate=True)
    assert sequence_of(loose).bit_rate == 0
    assert decoded(loose) == decoded(tight)


class Lossy(Arithmetic):
    name = "lossy"

    def encode(self, layout, elements):
        return super().encode(
            layout, {**elements, "coefficients_y": elements["coefficients_y"] // 2}
        )


class Refusing(Arithmetic):
    name = "refusing"

    def encode(self, layout, elements):
        raise pelkit.PelkitError("too many levels")


@pytest.mark.parametrize(
    ("coder", "reason"),
    [(Lossy(), "the values of coefficients_y would change"), (Refusing(), "too many levels")],
)
def test_what_the_target_cannot_carry_is_refused(coder, reason):
    with pytest.raises(pelkit.InputError, match=f"^{coder.name} cannot carry frame 0: {reason}$"):
        transcoded(encoded(), coder)


@pytest.mark.parametrize("damage", [lambda d: d[:-9], lambda d: d[:900] + d[901:], lambda d: b""])
def test_a_damaged_stream_leaves_no_file(damage, tmp_path):
    with pytest.raises(pelkit.StreamError):
        pelkit.transcode(io.BytesIO(damage(encoded())), tmp_path / "out.pel", "arithmetic")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("output", "coder", "status"),
    [("b.pel", "arithmetic", 0), ("a.pel", "arithmetic", 1), ("b.pel", "jpeg", 2)],
)
def test_the_command(output, coder, status, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pelkit._cli.main._prepare_process", lambda: None)
    (tmp_path / "a.pel").write_bytes(original := encoded())
    with pytest.raises(SystemExit) as stopped:
        main(["transcode", "a.pel", "-o", output, "--entropy-coder", coder, "--json"])
    assert stopped.value.code == status
    assert (tmp_path / "a.pel").read_bytes() == original
    if status == 0:
        assert json.loads(capsys.readouterr().out)["bytes"] == (tmp_path / output).stat().st_size
