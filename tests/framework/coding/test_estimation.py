from pelkit import Geometry, Picture, PicturePair
from pelkit._engine.encoding.estimation import GofMotion, PairPositions

PAIR = PicturePair(*[Picture.flat(Geometry(8, 8))] * 3)


def test_motion_may_be_stored_in_the_middle_of_a_look_up():
    """With no estimators, pictures are drafted side by side and share their GOF's motion."""
    gof = GofMotion(())
    gof.motion(PairPositions(1, 0), lambda: PAIR)
    wanted = gof.motion(PairPositions(2, 1), lambda: PAIR)

    class InterruptedPosition:
        """Position 2, whose every comparison lets another picture in, as a thread might."""

        def __eq__(self, position):
            gof.motion(PairPositions(3, 2), lambda: PAIR)
            return position == 2

    assert gof.found_for(InterruptedPosition()) is wanted
