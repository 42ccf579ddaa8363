"""Chapter 7: the pel loop's labels, estimates and elements, and what its estimators share."""

from pelkit_spec.elements import Category, Element, Kind
from pelkit_spec.tools.global_motion import PRECISIONS
from pelkit_spec.tools.spec import Parameter

__all__ = [
    "ADDRESSINGS",
    "DIFFERENTIAL",
    "DIRECT_RUNS",
    "ESCAPE",
    "FLAG_WORD",
    "MAX_ADDRESS_DIFFERENCE",
    "MAX_CLIP",
    "MAX_LIMIT",
    "RUN_LENGTH",
    "RUN_SYMBOLS",
    "RUN_SYMBOL_OFFSET",
]

BACKGROUND, SENT, COMPENSABLE = range(3)
# An estimate: a displacement in 1/128 of a sample, and two gains less 1, in 1/4096.
DX, DY, GAIN, DISPLACED_GAIN = range(4)
GAIN_BITS = 12
MAX_ESTIMATORS = 3

# Features: the parts of the estimate that an estimator moves.
PEL_DISPLACEMENT = "pel displacement"
PEL_GAIN = "pel gain"

# The variant of a runs element, which picks its addressing under Huffman codes (clause 7.7).
RUN_LENGTH, ABSOLUTE, DIFFERENTIAL = ADDRESSINGS = (1, 2, 3)
RUN_SYMBOLS = 32
DIRECT_RUNS = 8
RUN_SYMBOL_OFFSET = 5
FLAG_WORD = 0
MAX_ADDRESS_DIFFERENCE = 7
ESCAPE = 15

MAX_LEVEL = 255
LEVEL_STEPS = Element(
    "level_steps", Kind.INTEGERS, 1, 255, depth=17, pictures="ABC", category=Category.COEFFICIENTS
)
HAS_BACKGROUND = Element("has_background", Kind.INTEGERS, 0, 1, category=Category.ADDRESSES)
LABELS = ("labels_y", "labels_cb", "labels_cr")
LEVELS = ("levels_y", "levels_cb", "levels_cr")

# The gradient of the displaced reference (clause 7.6).
CENTRAL, FOUR_POINT, THREE_POINT, INTERPOLATED = range(4)
MAX_CLIP = 2048
MAX_LIMIT = 127
DESCENT_PARAMETERS = (
    Parameter("sign_only", range(2)),
    Parameter("gradient", range(4)),
    Parameter("epsilon_bits", range(17)),
    Parameter("clip", range(1, MAX_CLIP + 1)),
    Parameter("precision", PRECISIONS),
    Parameter("limit", range(1, MAX_LIMIT + 1)),
)


def _plane_elements(plane: int, variant: int) -> tuple[Element, Element]:
    labels = Element(
        LABELS[plane],
        Kind.RUNS,
        BACKGROUND,
        COMPENSABLE,
        cell=1,
        plane=plane,
        variant=variant,
        pictures="ABC",
        category=Category.ADDRESSES,
    )
    levels = Element(
        LEVELS[plane],
        Kind.INTEGERS,
        -MAX_LEVEL,
        MAX_LEVEL,
        cell=1,
        plane=plane,
        presence=labels.name,
        presence_values=1 << SENT,
        pictures="ABC",
        category=Category.COEFFICIENTS,
    )
    return labels, levels


def quantizer_elements(addressing: int) -> tuple[Element, ...]:
    """Clause 7.2. `addressing` counts among `ADDRESSINGS`."""
    planes = (_plane_elements(plane, ADDRESSINGS[addressing]) for plane in range(3))
    return (LEVEL_STEPS, HAS_BACKGROUND, *(element for pair in planes for element in pair))
