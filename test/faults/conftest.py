import pytest

from support.trial import SEEDS, Trial


@pytest.fixture(params=SEEDS, ids="seed{}".format)
def trial(request, ros, record_property):
    return Trial(ros, request.param, record_property)
