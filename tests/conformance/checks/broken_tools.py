"""A plugin with a sound tool or two, and many that each break one rule."""

import functools
import itertools
import threading
import zlib

import numpy as np

import pelkit
from pelkit import Element, Kind, Motion, Picture, StreamError
from pelkit.pel import DX, PelEstimator, PelInterpolator, PelPredictor, PelSegmentor, Scan
from pelkit.toolkit import kernel

_counter = itertools.count()
_leaked = {}


class Still(pelkit.Estimator):
    name = "still"

    def estimate(self, pair, motion):
        return Motion(np.zeros((*pair.current.geometry.grid(8), 2)), 8)


class Backwards(Still):
    name = "backwards"

    def estimate(self, pair, motion):
        distance = pair.position - pair.reference_position
        return Motion(super().estimate(pair, motion).vectors + np.multiply((-2, 1), distance), 8)


class Misshapen(Still):
    name = "misshapen"

    def estimate(self, pair, motion):
        return Motion(np.zeros((2, 2)), 8)


class WholeBlocks(Still):
    name = "whole-blocks"

    def estimate(self, pair, motion):
        return Motion(np.zeros((pair.current.height // 8, pair.current.width // 8, 2)), 8)


class Remembering(Still):
    name = "remembering"

    @functools.cached_property
    def calls(self):
        return itertools.count()

    def estimate(self, pair, motion):
        return Motion(super().estimate(pair, motion).vectors + next(self.calls) // 9, 8)


class ByThread(Still):
    name = "by-thread"

    def estimate(self, pair, motion):
        away = threading.current_thread().name.startswith("ThreadPool")
        return Motion(super().estimate(pair, motion).vectors + away, 8)


class Unrepeatable(Remembering):
    name = "unrepeatable"
    deterministic = False


class Needy(Still):
    name = "needy"

    def needs(self):
        return ("a miracle",)


class Erasing(pelkit.Segmentor):
    name = "erasing"

    def segment(self, job, prediction):
        job.motion(0).vectors[...] = 7
        return np.ones(job.context.geometry.grid(16), bool)


class Nearest(pelkit.Interpolator):
    name = "nearest"

    def sample(self, plane, x, y):
        rows, columns = plane.shape
        return plane[(y + 64 >> 7).clip(0, rows - 1), (x + 64 >> 7).clip(0, columns - 1)]


class Wrapping(Nearest):
    name = "wrapping"

    def sample(self, plane, x, y):
        return plane[(y >> 7) % plane.shape[0], (x >> 7) % plane.shape[1]]


class Floating(Nearest):
    name = "floating"

    def sample(self, plane, x, y):
        return super().sample(plane, x, y) * 1.0


class LazyBlocks(Nearest):
    name = "lazy-blocks"

    def sample_blocks(self, plane, vectors, height, width):
        return plane.copy()


class OtherStep(Nearest, PelInterpolator):
    name = "other-step"

    def sample_pel(self, source, x, y):
        return source.plane[0, 0]


class Brighten(pelkit.LoopFilter):
    name = "brighten"

    def elements(self):
        return (Element("lift", Kind.INTEGERS, 0, 3, pictures="ABC"),)

    def describe(self, job, elements, picture):
        return {"lift": 1 + job.context.position % 3}

    def filter(self, context, elements, picture):
        return lifted(picture, int(elements["lift"][0]))


def lifted(picture, lift):
    return Picture((np.minimum(p, 255 - lift) + lift for p in picture.planes), picture.chroma)


class Leaking(Brighten):
    name = "leaking"

    def describe(self, job, elements, picture):
        _leaked[job.context.position] = int(job.source.y[0, 0]) % 4
        return {"lift": 0}

    def filter(self, context, elements, picture):
        return lifted(picture, _leaked[context.position])


class Scribbling(Brighten):
    name = "scribbling"

    def filter(self, context, elements, picture):
        elements["lift"][0] -= 1
        return picture


class Drifting(pelkit.Predictor):
    name = "drifting"

    def describe(self, job, mask):
        return {}

    def predict(self, context, elements):
        return lifted(context.references[0].picture, next(_counter) % 7)


class Zipped(pelkit.EntropyCoder):
    name = "zipped"

    def encode(self, layout, elements):
        return zlib.compress(b"".join(elements[each.name].tobytes() for each in layout.elements))

    def decode(self, layout, payload):
        try:
            return self.unpack(layout, payload)
        except zlib.error as error:
            raise StreamError(str(error), "5.1") from None

    def unpack(self, layout, payload):
        rest, values = np.frombuffer(zlib.decompress(payload), np.int16), layout.implied()
        for element in layout.elements:
            own, rest = np.split(rest, [np.prod(layout.shape(element))])
            values[element.name] = own.reshape(layout.shape(element)).copy()
        return values


class Trusting(Zipped):
    name = "trusting"
    decode = Zipped.unpack


class Narrow(Zipped):
    name = "narrow"

    def encode(self, layout, elements):
        return super().encode(layout, {k: v.clip(-4095, 4095) for k, v in elements.items()})


class Creeping(PelEstimator):
    name = "creeping"

    def update(self, scan, x, y):
        scan.estimates[y, x, DX] = (x + y) % 5 * 32


class Relabelling(Creeping):
    name = "relabelling"

    def update(self, scan, x, y):
        scan.labels[0, 0] = 2 - x % 2


class Overreaching(PelPredictor):
    name = "overreaching"

    @staticmethod
    @kernel
    def predict_pel(scan: Scan, x: int, y: int) -> int:
        return int(scan.previous[0, x + 1])


class Retouching(PelSegmentor):
    name = "retouching"

    def mark(self, scan, original, y):
        scan.estimates[y, 0, DX] += 1
        return 3
