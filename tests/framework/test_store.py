import pickle
import tracemalloc

from pelkit import Geometry, Picture
from pelkit._video.store import PictureStore

GEOMETRY = Geometry(321, 199)


def test_pictures_come_back_also_after_pickling():
    pictures = [Picture.flat(GEOMETRY, value) for value in range(25)]
    store = PictureStore(GEOMETRY, pictures)
    assert list(store) == list(pickle.loads(pickle.dumps(store))) == pictures
    assert store[-2:] == pictures[-2:]


def test_only_the_first_pictures_stay_in_memory():
    tracemalloc.start()
    store = PictureStore(GEOMETRY, (Picture.flat(GEOMETRY, value) for value in range(200)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 15 * len(store[0].tobytes())
