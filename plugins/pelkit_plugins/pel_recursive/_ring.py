"""The paper's synthetic scene (eq. 17), and what the estimators make of it (sections 2.3, 3.1)."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pelkit import Estimator, Motion, Picture, PicturePair
from pelkit.lab import Claim, Curve, Exhibit, Footage, Pictures, Plot, Table
from pelkit.pel import DX, DY, open_loop_estimates
from pelkit.scenes import Scene
from pelkit_plugins.pel_recursive._recursive import Recursive
from pelkit_plugins.pel_recursive._regression import AlgorithmI, AlgorithmII, differences, displace
from pelkit_spec.tools.pel_loop import MAX_CLIP, MAX_LIMIT

SPEEDS = (0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
_WIDTH, _HEIGHT, _RADIUS = 320, 256, 100
_THRESHOLD = 3
# The appendix averages over the moving area, so its bound is for detail that is even. The ring's
# is all in its centre.
TEXTURE = Scene(128, 96, "mono", pan=(0.8, -0.5))


def ring(shift: float) -> Picture:
    """Eq. 17, with its centre moved `shift` pels to the right."""
    x, y = np.arange(_WIDTH) - 140 - shift, np.arange(_HEIGHT)[:, None] - _HEIGHT // 2
    radius = np.hypot(x, y)
    wave = np.exp(-0.05 * radius) * np.cos(0.2 * np.pi * radius) * (radius <= _RADIUS)
    return Picture([np.rint(127 * (1 + wave)).astype(np.uint8)])


def motions(estimator: Estimator, frames: Sequence[Picture]) -> list[Motion]:
    """From each frame to the one before. Each estimate knows the one before it."""
    found: list[Motion] = []
    for before, frame in itertools.pairwise(frames):
        pair = PicturePair(frame, before, before, previous=found[-1] if found else None)
        found.append(estimator.estimate(pair, Motion()))
    return found


def ring_speed(estimator: Estimator, speed: float) -> float:
    """The mean of the last four of six estimates."""
    frames = [ring(speed * time) for time in range(7)]
    vectors = [motion.on_grid(frames[0].geometry, _WIDTH) for motion in motions(estimator, frames)]
    return -float(np.mean(vectors[2:], axis=0)[0, 0, 0])


def moving_area(current: Picture, reference: Picture) -> NDArray[np.bool_]:
    moving: NDArray[np.bool_] = np.abs(current.y.astype(np.int16) - reference.y) > _THRESHOLD
    return moving


def match_entropy(current: Picture, reference: Picture, vectors: NDArray[np.floating]) -> float:
    """The entropy of the displaced frame difference over the moving area, in bits a pel."""
    error = np.rint(current.y - displace(reference.y.astype(np.float32), vectors))
    counts = np.unique(error[moving_area(current, reference)], return_counts=True)[1]
    return float((counts * np.log2(counts.sum() / counts)).sum() / max(counts.sum(), 1))


def recursive_vectors(
    estimator: Recursive, current: Picture, reference: Picture
) -> NDArray[np.floating]:
    moving = moving_area(current, reference)
    return open_loop_estimates([estimator], current, reference, moving=moving)[..., [DX, DY]] / 128


def epsilon_bound(current: Picture, reference: Picture) -> float:
    """Eq. 30: the largest ε with which the recursion is sure to converge."""
    element, line = differences(reference.y.astype(np.float32))
    return 2 / float((element**2 + line**2)[moving_area(current, reference)].mean())


def recursion_error(epsilon_bits: int) -> float:
    """With no clip: the median error in pels, over the lower half of an even texture."""
    estimator = Recursive(
        gradient="interpolated", epsilon_bits=epsilon_bits, clip=MAX_CLIP, limit=MAX_LIMIT
    )
    vectors = recursive_vectors(estimator, TEXTURE.frame(1), TEXTURE.frame(0))
    error = (vectors - TEXTURE.pan)[TEXTURE.height // 2 :]
    return float(np.median(np.hypot(error[..., 0], error[..., 1])))


def ring_pattern(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 2."""
    first, second = (
        [ring_speed(tool, s) for s in SPEEDS] for tool in (AlgorithmI(), AlgorithmII())
    )
    entropies = [
        [
            match_entropy(ring(s), ring(0), np.array([-v, 0.0]))
            for s, v in zip(SPEEDS, found, strict=True)
        ]
        for found in ([0.0] * len(SPEEDS), first, second)
    ]
    yield Pictures("The ring pattern", {"eq. 17": ring(0)})
    header = ("true speed", "algorithm I", "algorithm II", "entropy: FDIF", "I", "II")
    rows = list(zip(SPEEDS, first, second, *entropies, strict=True))
    yield Table("Pels a frame, and match entropy in bits a pel", header, rows, decimals=3)
    names = ("frame difference", "algorithm I", "algorithm II")
    speeds = [
        Curve("true", SPEEDS, SPEEDS),
        Curve(names[1], SPEEDS, first),
        Curve(names[2], SPEEDS, second),
    ]
    yield Plot("Fig. 2a", "true speed, pels a frame", "estimated speed", speeds)
    curves = [Curve(name, SPEEDS, bits) for name, bits in zip(names, entropies, strict=True)]
    yield Plot("Fig. 2b", "true speed, pels a frame", "match entropy, bits a pel", curves)
    errors = [float(np.abs(np.subtract(found, SPEEDS)).max()) for found in (first, second)]
    ours = f"{errors[1]:.2f} against {errors[0]:.2f} pels"
    yield Claim(
        "algorithm II's worst error, against I's", "far smaller", ours, errors[1] < errors[0] / 4
    )


def match_entropies(clips: dict[str, list[Picture]]) -> Iterator[Exhibit]:
    """Figs. 3 and 7."""
    names = ("frame difference", "algorithm I", "algorithm II", "recursive")
    means = {}
    for clip, frames in clips.items():
        by_frame = np.array(list(_entropies_by_frame(frames))).T
        times = range(1, len(frames))
        curves = [Curve(name, times, bits) for name, bits in zip(names, by_frame, strict=True)]
        yield Plot(f"Fig. 7, {clip}", "frame", "match entropy, bits a moving pel", curves)
        means[clip] = by_frame.mean(axis=1).tolist()
    rows = [(clip, *bits) for clip, bits in means.items()]
    yield Table("Match entropy, in bits a moving pel", ("clip", *names), rows)
    plain, first, _, recursive = np.mean(list(means.values()), axis=0).tolist()
    saved = plain - recursive
    yield Claim("bits a pel that the recursion saves", 1.4, saved, 0.7 <= saved <= 2.8)
    yield Claim(
        "those that algorithm I saves",
        "about half",
        plain - first,
        0 < saved / 4 < plain - first < saved,
    )


def _entropies_by_frame(frames: list[Picture]) -> Iterator[list[float]]:
    geometry = frames[0].geometry
    side = max(geometry.shape())
    whole = (motions(tool, frames) for tool in (AlgorithmI(), AlgorithmII()))
    for before, frame, *found in zip(frames, frames[1:], *whole, strict=False):
        fields = [motion.on_grid(geometry, side) for motion in (Motion(), *found)]
        # Each pel is matched with the estimate from before its own update, as in eq. 18.
        after = recursive_vectors(Recursive(), frame, before)
        fields.append(np.roll(after.reshape(-1, 2), 1, axis=0).reshape(after.shape))
        yield [match_entropy(frame, before, vectors) for vectors in fields]


def convergence(footage: Footage) -> Iterator[Exhibit]:
    """The appendix."""
    bound = epsilon_bound(TEXTURE.frame(1), TEXTURE.frame(0))
    errors = {2.0**-bits: recursion_error(bits) for bits in range(14, -1, -1)}
    curve = Curve(
        "even texture",
        [e / bound for e in errors],
        [max(e, 1e-3) for e in errors.values()],
    )
    yield Plot("Convergence", "ε over the bound of eq. 30", "error, pels", [curve], log="xy")
    inside = max(error for epsilon, error in errors.items() if bound / 32 < epsilon < bound / 2)
    near = max(error for epsilon, error in errors.items() if bound / 2 <= epsilon < bound)
    outside = min(error for epsilon, error in errors.items() if epsilon > 8 * bound)
    yield Claim(
        "error in pels, with ε from 1/32 to 1/2 of the bound", "converges", inside, inside < 0.2
    )
    note = "the proof is for the mean and for small errors; single steps overshoot"
    yield Claim(
        "error in pels, with ε from 1/2 of the bound up to it", "converges", near, near < 0.2, note
    )
    yield Claim("error in pels, with ε over 8 times the bound", "need not", outside, outside > 1)
