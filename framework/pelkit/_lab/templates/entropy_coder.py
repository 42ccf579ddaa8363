"""An entropy coder for pelkit: a picture's elements ↔ bytes."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from pelkit import Elements, EntropyCoder, Layout, StreamError, option


class MyTool(EntropyCoder):
    """Deflates each picture's elements, with their low bytes apart from their high bytes."""

    name = "my-tool"

    level: int = option(6, "how hard zlib tries", minimum=1, maximum=9, encoder_only=True)

    def encode(self, layout: Layout, elements: Elements) -> bytes:
        """`layout.elements` declares what is sent: each one's name, kind, range and shape."""
        arrays = [elements[element.name].ravel() for element in layout.elements]
        values = np.concatenate([np.zeros(0, np.int16), *arrays])
        # 0, −1, 1, −2 … become 0, 1, 2, 3 …, which leaves most high bytes zero.
        folded = ((values << 1) ^ (values >> 15)).astype("<u2")
        return zlib.compress(folded.view(np.uint8).reshape(-1, 2).T.tobytes(), self.level)

    def decode(self, layout: Layout, payload: bytes) -> dict[str, NDArray[np.int16]]:
        """The payload may be anything, so all that is wrong with it must be a `StreamError`."""
        sizes = [math.prod(layout.shape(element)) for element in layout.elements]
        low, high = _inflate(payload, 2 * sum(sizes)).reshape(2, -1).astype(np.int32)
        folded = (high << 8) | low
        values = ((folded >> 1) ^ -(folded & 1)).astype(np.int16)
        found = layout.implied()
        for element, array in zip(
            layout.elements, np.split(values, np.cumsum(sizes)), strict=False
        ):
            # A cell that is not sent holds 0, whatever the range.
            if ((array != 0) & ((array < element.minimum) | (array > element.maximum))).any():
                raise StreamError(f"a value of {element.name} is out of range", "5.1")
            found[element.name] = array.reshape(layout.shape(element))
            found[element.name] = layout.as_sent(element, found)
        return found


def _inflate(payload: bytes, size: int) -> NDArray[np.uint8]:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(payload, size + 1)
    except zlib.error as error:
        raise StreamError(f"the payload does not inflate: {error}", "5.2") from None
    if len(data) != size or not inflater.eof or inflater.unused_data:
        raise StreamError("the payload does not hold the picture's elements", "5.2")
    return np.frombuffer(data, np.uint8)
