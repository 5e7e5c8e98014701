import pytest

import problems

#: From the descriptions of TSPLIB, the UCI repository and Fashion-MNIST.
SHAPES = {
    "tsplib1060": (1060, 2),
    "u2152": (2152, 2),
    "tsplib3038": (3038, 2),
    "fl3795": (3795, 2),
    "rl5934": (5934, 2),
    "image": (2310, 19),
    "page": (5473, 10),
    "pendigit": (10_992, 16),
    "letter": (20_000, 16),
    "skin": (245_057, 3),
    "fashion": (10_000, 784),
}
NAMES = problems.names("records") + problems.names("wide")


def test_they_stay_outside_the_papers_problems():
    assert len(problems.names()) == 51
    assert not set(NAMES) & set(problems.names())
    assert {name.partition("-k")[0] for name in NAMES} == set(SHAPES)


@pytest.mark.parametrize("points", SHAPES)
def test_each_point_set_has_its_published_shape(points):
    names = [name for name in NAMES if name.startswith(f"{points}-k")]
    assert [f"{points}-k{problems.describe(name).k}" for name in names] == names
    assert len(names) in (2, 3)
    try:
        assert problems.load_cached(names[0]).X.shape == SHAPES[points]
    except problems.DataUnavailableError as error:
        pytest.skip(str(error))
