import numpy as np

from inpaint_engine.defects.company import REACH, Suspects, _counts, are_dirt, scores_of


def test_witnesses_are_counted_as_the_obvious_way_counts_them():
    witnesses, places = np.random.default_rng(0).integers(0, 900, (2, 300, 2))
    witnesses = np.unique(witnesses, axis=0)
    expected = (np.abs(places[:, None] - witnesses).max(axis=-1) <= REACH).sum(axis=1)
    assert np.array_equal(_counts(witnesses, places), expected)


def test_a_doubtful_mark_is_dirt_only_among_sure_ones_of_its_shade():
    nobody, crowd = np.zeros((0, 2), np.int32), np.indices((5, 5)).reshape(2, -1).T * 20
    places, doubtful = np.array([[50, 50], [50, 51], [600, 50]]), np.zeros(3)
    tile = Suspects(places, scores_of(doubtful, np.array([True, False, True])), nobody, nobody)
    next_tile = Suspects(nobody, np.zeros(0, np.uint8), nobody, crowd)
    assert not are_dirt([tile]).any()
    assert are_dirt([tile, next_tile]).tolist() == [True, False, False]
