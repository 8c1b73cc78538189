import numpy as np

from gmdb.science.site import duplicates, outliers


def test_measuring_all_pairs_finds_the_neighbours_that_scipys_tree_does(monkeypatch):
    random = np.random.default_rng(0)
    # Rounded, so that many holes lie equally far apart, or at one place.
    xyz_km, vs30 = random.uniform(0, 25, (300, 3)).round(), random.uniform(100, 700, 300)

    def found():
        pairs = duplicates._within(list(range(300)), xyz_km, 2.5)
        return sorted(pairs), np.array(outliers.neighbours_vs30(xyz_km, vs30))

    pairs, medians = found()
    monkeypatch.setattr(duplicates, "FEW_POINTS", 0)
    monkeypatch.setattr(outliers, "FEW_POINTS", 0)
    tree_pairs, tree_medians = found()
    assert pairs == tree_pairs != []
    np.testing.assert_array_equal(medians, tree_medians)
