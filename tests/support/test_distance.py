import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from laserkoop.support.distance import ks_distance

with_ties = st.lists(st.integers(0, 6), min_size=1, max_size=20).map(np.array)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(with_ties, with_ties)
def test_the_distance_is_scipys(first, second):
    assert ks_distance(first, second) == pytest.approx(stats.ks_2samp(first, second).statistic)
