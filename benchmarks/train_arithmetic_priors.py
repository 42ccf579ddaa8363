"""Train the arithmetic coder's initial state (clause D.3.3), and write its table.

The table is part of the format: streams made with one table do not decode with another.

The footage is the built-in clip in several guises, and synthetic scenes. Each round codes every
picture from the current table and sees how far each context's weight had to move. The table then
moves that way, and a context's spread becomes the variance of its moves (empirical Bayes, with the
fixed point of MacKay, Bayesian Interpolation, 1992).
"""

import argparse
import functools
import io
import itertools
import json
from collections import defaultdict
from importlib import resources
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

import pelkit
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.arithmetic import Arithmetic
from pelkit_plugins.arithmetic._coder import write
from pelkit_plugins.arithmetic._plan import plan_for
from pelkit_spec.tools import arithmetic_models as models
from pelkit_spec.tools.arithmetic import ONE

WIDTH, HEIGHT = 320, 256
# Each preset with its number of frames.
PRESETS = {
    "balanced": 17,
    "best": 9,
    "global-motion": 5,
    "predictive-search": 4,
    "fractional-pel": 4,
    "pel-recursive": 3,
    "gain-displacement": 3,
}
QUANTIZERS = ((2, 8, 24), (4, 12, 32), (3, 6, 16))

# The precision with which the base, the two picture types' terms and the slope are held near 0.
RIDGE = np.array([1.5, 8.0, 12.0, 150.0])
DAMPING, MOMENTUM = 0.4, 0.5
# A spread starts as if so many pictures had shown this variance.
ASSUMED_PICTURES, ASSUMED_VARIANCE = 2.0, 0.15
# Other footage strays further from the table than the footage that made it.
SPREAD_FACTOR, LEAST_VARIANCE, MOST_VARIANCE = 1.2, 0.012, 0.6


def filmed(stills, seed, *, scale, speed, blur, noise, objects):
    """A camera that drifts over `stills`, while pieces of them move and turn in front."""
    rng = np.random.default_rng(seed)
    paths = [rng.normal(size=4) * [speed, speed / 2, speed / 600, speed / 500]]
    paths += [rng.normal(size=4) * [2, 1.5, 0.006, 0.004] for _ in range(objects)]
    centres = rng.random((objects + 1, 2)) * [WIDTH, HEIGHT]
    tints = rng.normal(size=(objects + 1, 2, 3)) * [0.08, 0.6, 0.6]
    y, x = np.indices((HEIGHT, WIDTH))
    for time, still in enumerate(stills):
        frame = 0
        for layer, (path, centre, tint) in enumerate(zip(paths, centres, tints, strict=True)):
            dx, dy, turn, zoom = path * (time + np.sin(time / 2 + layer))
            view = _view(still, (dx + 40 * layer, dy), turn + layer * seed, scale * np.exp(zoom))
            view = np.asarray(view.filter(ImageFilter.GaussianBlur(blur)), float)
            view = np.dstack([view[..., 0], 128 + (view - 128) @ tint.T])
            distance = np.hypot(x - centre[0] + dx, (y - centre[1] + dy) / 1.5)
            cover = np.clip(50 - distance, 0, 1)[..., None] if layer else 1
            frame = frame * (1 - cover) + view * cover
        frame = frame + rng.normal(size=frame.shape) * noise
        chroma = frame[..., 1:].reshape(HEIGHT // 2, 2, WIDTH // 2, 2, 2).mean((1, 3))
        planes = (frame[..., 0], chroma[..., 0], chroma[..., 1])
        yield pelkit.Picture(plane.round().clip(0, 255).astype(np.uint8) for plane in planes)


def _view(still, shift, turn, scale):
    cos, sin = np.cos(turn) / scale, np.sin(turn) / scale
    x, y = shift[0] - WIDTH / 2, shift[1] - HEIGHT / 2
    origin = (still.width / 2 + cos * x - sin * y, still.height / 2 + sin * x + cos * y)
    matrix = (cos, -sin, origin[0], sin, cos, origin[1])
    return still.transform((WIDTH, HEIGHT), Image.AFFINE, matrix, Image.BICUBIC)


def _mirrored_image(picture):
    planes = [plane.repeat(2, 0).repeat(2, 1) for plane in picture.planes[1:]]
    samples = np.pad(np.dstack([picture.y, *planes]), ((64, 64), (0, 0), (0, 0)), "reflect")
    return Image.fromarray(samples)


def dead_leaves(seed):
    """Overlapping discs whose sizes follow a power law, which natural pictures resemble."""
    rng, image = np.random.default_rng(seed), Image.new("RGB", (1024, 896), "grey")
    draw = ImageDraw.Draw(image)
    for _ in range(9000):
        x, y, radius = *rng.random(2) * image.size, min(6 / np.sqrt(rng.random()), 200)
        width, height = radius * np.exp(rng.normal(size=2) / 2)
        colour = (128 + rng.normal(size=3) * [25, 7, 7]).clip(0, 255).astype(int)
        draw.ellipse((x - width, y - height, x + width, y + height), tuple(colour))
    leaves = np.asarray(image.resize((512, 448), Image.LANCZOS), float)
    shading = Scene(512, 448, "444", seed=seed).frame(0)
    shaded = leaves + (np.dstack(shading.planes) - 128.0) * 0.2 * seed
    return Image.fromarray(shaded.clip(0, 255).astype(np.uint8))


def footage(frames):
    clip = list(pelkit.demo_clip())[:frames]
    moving = [_mirrored_image(picture) for picture in clip]
    frozen = moving[-1:] * frames
    yield [pelkit.Picture(p[:, p.shape[1] // 4 :] for p in each.planes) for each in clip]
    yield [pelkit.Picture(p[:, : p.shape[1] // 2].T for p in each.planes) for each in clip[::-1]]
    for seed, (stills, scale, speed, blur, noise, objects) in enumerate(
        [
            (moving, 2.5, 1, 0, 1.5, 2),
            (moving, 1.5, 0, 1, 2.5, 1),
            (frozen, 3, 0, 0, 0.5, 2),
            (frozen, 1, 1, 0.5, 2, 3),
            ([dead_leaves(1)] * frames, 4, 2, 0.7, 2, 4),
            ([dead_leaves(2)] * frames, 1.3, 0.5, 0, 3, 3),
            ([dead_leaves(3)] * frames, 2.5, 0, 0.5, 1, 2),
        ]
    ):
        look = {"scale": scale, "speed": speed, "blur": blur, "noise": noise, "objects": objects}
        yield list(filmed(stills, seed, **look))
    things = (MovingObject(40, 60, 90, 70, (1.7, -0.6)), MovingObject(200, 90, 50, 99, (-3, 1.2)))
    yield list(
        Scene(WIDTH, HEIGHT, zoom=0.996, pan=(1.3, 0), objects=things, noise=2).video(frames)
    )


def coded_pictures(frames, preset, quantizer, **settings):
    """The layout and the elements of each picture."""
    stream = io.BytesIO()
    settings |= {"quantizer": quantizer, "entropy_coder": "arithmetic", "threads": 1}
    pelkit.encode(frames, stream, preset, **settings)
    stream.seek(0)
    for picture in pelkit.inspector.open(stream).pictures():
        if picture.header.type != pelkit.PictureType.FROZEN:
            yield picture.layout, Arithmetic().decode(picture.layout, picture.body)


def corpus(presets):
    clips = list(footage(max(presets.values())))
    for preset, frames in presets.items():
        for clip, quantizers in zip(clips, itertools.cycle(QUANTIZERS)):
            for quantizer in quantizers:
                yield from coded_pictures(clip[:frames], preset, quantizer)


class Prior:
    """One model's table as it is learned, in natural units."""

    def __init__(self, model):
        self.weights = np.zeros((model.context_count, len(RIDGE)))
        self.velocity = np.zeros_like(self.weights)
        self.variances = np.full(model.context_count, 0.3)
        self.evidence = np.zeros(model.context_count)

    def rows(self, factor=1.0):
        weights = np.rint(self.weights * (ONE >> models.WEIGHT_SHIFT))
        variances = (self.variances * factor).clip(LEAST_VARIANCE, MOST_VARIANCE)
        spreads = np.rint(variances * (ONE >> models.VARIANCE_SHIFT))
        return np.column_stack([weights, spreads]).astype(np.int64)

    def learn(self, outcomes):
        """`outcomes` maps the terms of pictures to the states in which they left this model."""
        rows = self.rows()
        ridge = rows[:, 4:] / (ONE >> models.VARIANCE_SHIFT) * RIDGE
        slope, curvature = -ridge * self.weights, ridge[:, None] * np.eye(len(RIDGE))
        squares, self.evidence = 0, 0
        for terms, states in outcomes.items():
            start = models.state_from(rows, terms)
            change = np.array(states) - start
            moves, learned = change[:, ::2] / ONE, -change[:, 1::2].sum(0) / start[1::2]
            slope += np.outer(moves.sum(0), terms)
            curvature += learned[:, None, None] * np.outer(terms, terms)
            squares, self.evidence = squares + (moves**2).sum(0), self.evidence + learned
        step = np.linalg.solve(curvature, slope[..., None])[..., 0].clip(-1, 1)
        self.velocity = MOMENTUM * self.velocity + DAMPING * step
        self.weights += self.velocity
        assumed = ASSUMED_PICTURES * ASSUMED_VARIANCE
        self.variances = (squares + assumed) / (self.evidence + ASSUMED_PICTURES)


def train_once(pictures, priors):
    """One round. Gives the bytes that the pictures took."""
    outcomes, size = defaultdict(lambda: defaultdict(list)), 0

    @functools.cache
    def start(model, terms):
        return models.state_from(priors.setdefault(model, Prior(model)).rows(), terms)

    for layout, values in pictures:
        plan = plan_for(layout.geometry, layout.elements)
        terms = models.prior_terms(layout.picture_type, layout.quantizer_quarters)
        initial = [start(model, terms) for model in plan.models]
        if initial:
            payload, states = write(layout, plan, values, np.concatenate(initial))
            size += len(payload)
            ends = np.cumsum([len(state) for state in initial])
            for model, state in zip(plan.models, np.split(states, ends), strict=False):
                outcomes[model][terms].append(state)
    for model, found in outcomes.items():
        priors[model].learn(found)
    return size


def table_text(priors):
    """Contexts that the footage hardly used are left out, and so start neutral."""
    parts = []
    for model, prior in sorted(priors.items()):
        used = np.flatnonzero(prior.evidence > 0.1)
        rows = np.column_stack([used, prior.rows(SPREAD_FACTOR)[used]]).tolist()
        lines = (
            json.dumps(rows[at : at + 4], separators=",:")[1:-1] for at in range(0, len(rows), 4)
        )
        parts.append(f'"{model.name}": [\n' + ",\n".join(lines) + "\n]")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main():
    table = Path(str(resources.files("pelkit_spec") / "tables" / models.PRIORS_FILE))
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("-o", "--output", type=Path, required=True, help=f"the table is {table}")
    parser.add_argument("--rounds", type=int, default=14)
    arguments = parser.parse_args()
    pictures, priors = list(corpus(PRESETS)), {}
    for number in range(1, arguments.rounds + 1):
        print(f"round {number}: {train_once(pictures, priors)} bytes", flush=True)
    arguments.output.write_text(table_text(priors))


if __name__ == "__main__":
    main()
