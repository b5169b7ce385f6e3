import pytest
from matplotlib.figure import Figure as Canvas


@pytest.fixture(scope="session")
def panels():
    """Draws the figure of a name among some exhibits, and returns its axes."""

    def draw(exhibits, name):
        next(one for one in exhibits if one.name == name).draw(canvas := Canvas())
        return canvas.axes

    return draw


@pytest.fixture(scope="session")
def band():
    """The lowest and the highest point of an axes' first band."""

    def ends(axes):
        heights = [y for path in axes.collections[0].get_paths() for y in path.vertices[:, 1]]
        return min(heights), max(heights)

    return ends
