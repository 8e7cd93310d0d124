import numpy as np
import pytest

from fitkit import Record
from fitkit.inference._drt.artefact_basis import ARTEFACTS, Guess
from fitkit.inference._solving.setup import Setup
from fitkit.models import Debye
from tests import debye_sums as sums


@pytest.mark.parametrize("lag", [0.4, 0.9])
def test_the_lags_follow_an_edge_that_is_as_slow_as_the_sampling(lag):
    material, (train,) = sums.cole_cole(0.7), sums.trains("duty", [30.0])
    time = sums.sample_times(train)
    slow = sums.response(material, train, time, instrument=sums.low_pass(lag * (time[1] - time[0])))
    (observation,) = Setup([Record(time, slow, train, quantity="permittivity")]).observations(Debye())
    guess = Guess(material.transfer()(observation.s), np.empty(0), np.empty(0))
    shapes = ARTEFACTS["lag"].shapes(observation, guess).T
    lost = (sums.response(material, train, time) - slow)[observation.rows]
    left = lost - shapes @ np.linalg.lstsq(shapes, lost)[0]
    assert np.linalg.norm(left) < 0.02 * np.linalg.norm(lost)
