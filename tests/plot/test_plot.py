from itertools import combinations
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, plot, so5, su2, su3
from tests.support import every_algebra


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def assert_no_labels_overlap(figure):
    figure.draw_without_rendering()
    ax = figure.axes[0]
    boxes = [text.get_window_extent().padded(-0.5) for text in ax.texts]
    if ax.get_legend():
        boxes += [ax.get_legend().get_window_extent(), ax.xaxis.label.get_window_extent()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def drawn(figure):
    return {tuple(np.round(t.get_position(), 6)): t.get_text() for t in figure.axes[0].texts}


@every_algebra
def test_every_kind_of_picture(alg):
    a, b = alg((2, 1)[: alg.rank]), alg((1, 1)[: alg.rank])
    for figure in (
        plot.weights(a),
        plot.weights(alg((9,) * alg.rank), sector=True),
        plot.landscape(alg),
        plot.reduction(a, b),
        plot.multiplicities(a * b + b),
    ):
        assert len(figure.axes[0].texts) >= 2
        assert figure.axes[0].get_aspect() == 1
        assert_no_labels_overlap(figure)


# Weyl's formula in the paper's x and y: a factor for each wall, scaled to 1 at the singlet.
HEIGHTS = {
    su3: lambda x, y: x * (x**2 - 3 * y**2),
    so5: lambda x, y: x * y * (x**2 - y**2) / 6,
    g2: lambda x, y: x * y * (x**2 - 3 * y**2) * (3 * x**2 - y**2) / (90 * 3**0.5),
}


@pytest.mark.parametrize("alg", HEIGHTS, ids=str)
def test_the_surface_is_the_dimension(alg):
    for a in alg.irreps(max_label_sum=2):
        assert HEIGHTS[alg](*a.coordinates) == pytest.approx(a.dim)
    ax = plt.figure().add_subplot(projection="3d")
    with mock.patch.object(ax, "plot_surface", wraps=ax.plot_surface) as surface:
        plot.dimension_surface(alg, ax, radius=5)
    x, y, z = surface.call_args.args
    assert z == pytest.approx(abs(HEIGHTS[alg](x, y)), abs=1e-12 * z.max())
    step = min(
        np.hypot(*np.subtract(a.coordinates, alg(0, 0).coordinates)) for a in alg.fundamentals
    )
    assert np.hypot(x, y).max() == pytest.approx(5 * step)
    # Both halves of every wall are lines of the mesh.
    valleys = np.unique(np.angle(x + 1j * y)[:-1, -1][z[:-1, -1] < 1e-12 * z.max()].round(9))
    assert len(valleys) == {su3: 6, so5: 8, g2: 12}[alg]
    assert ax.get_zlim()[1] >= z.max()


def test_the_surface_of_su2_is_a_curve():
    (line,) = plot.dimension_surface(su2, radius=2).axes[0].lines
    assert line.get_xydata().tolist() == [[-2, 2], [-1, 1], [0, 0], [1, 1], [2, 2]]


def test_each_cell_of_an_image_lies_on_its_weight():
    ax = plot.weights(so5(70, 40)).axes[0]
    (image,), expected = ax.images, rk.characteristic(so5(70, 40)).to_dict()
    cells, (left, _, bottom, _) = image.get_array(), image.get_extent()
    centres = np.argwhere(~cells.mask)[:, ::-1] + (left + 0.5, bottom + 0.5)
    places = (image.get_transform() - ax.transData).transform(centres).round().astype(int)
    assert dict(zip(map(tuple, places.tolist()), cells.compressed(), strict=True)) == expected


def test_a_landscape_has_every_point_within_its_radius():
    inside = [(x, y) for x in range(-6, 7) for y in range(-6, 7) if x**2 + y**2 <= 36]
    marks = plot.landscape(so5, radius=6).axes[0].collections
    assert sorted(tuple(xy) for each in marks for xy in each.get_offsets().tolist()) == inside


def test_wrong_arguments_are_named(in_tmp):
    with pytest.raises(TypeError, match="expected a figure"):
        plot.save("picture.png", plt.figure())
    with pytest.raises(TypeError, match="ax must be plain matplotlib axes"):
        plot.dimension_surface(su2, 5)


def test_weights_lie_on_the_papers_axes():
    y = round(1 / 12**0.5, 6)
    assert drawn(plot.weights(su3("3"))) == {(0.5, y): "1", (-0.5, y): "1", (0, -2 * y): "1"}
    assert drawn(plot.weights(so5("16"), sector=True)) == {(2, 1): "1", (1, 0): "2"}


def test_a_reduction_tells_the_states_apart():
    figure = plot.reduction(su2("5"), su2("2"))
    places = [sorted(marks.get_offsets()[:, 0]) for marks in figure.axes[0].collections]
    assert places == [[2, 4, 6], [-2], [0]]
    assert r"$\{5\} \times \{2\} = \{6\} + \{4\}$" in drawn(figure).values()


@pytest.mark.slow
@every_algebra
def test_numbers_give_way_to_a_colour_scale(alg):
    a = alg((100,) * alg.rank)
    for figure in (
        plot.weights(a),
        plot.multiplicities(a * a),
        plot.multiplicities(10**400 * a * a),
        plot.landscape(alg, radius=60),
        plot.reduction(a, a),
    ):
        assert len(figure.axes[0].child_axes) == 1
        assert_no_labels_overlap(figure)


def test_the_smallest_values_keep_their_sign_in_colour():
    a = g2(9, 9)
    for figure in (plot.reduction(a, a), plot.multiplicities(a**3 - 10**5 * a * a)):
        marks = figure.axes[0].collections[0]
        (red, _, blue, _), (less_red, _, more_blue, _) = marks.to_rgba(np.array([-1, 1]))
        assert red - blue > 0.2
        assert more_blue - less_red > 0.2


def test_drawing_into_given_axes():
    figure, (left, right) = plt.subplots(1, 2)
    assert plot.weights(g2("7"), left) is plot.landscape(su3, ax=right) is figure
    with pytest.raises(TypeError, match="projection='3d'"):
        plot.dimension_surface(g2, left)


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_file_types(kind, start, in_tmp, command):
    command(f"plot reduction so5 40 16 -o picture.{kind}")
    assert (in_tmp / f"picture.{kind}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("weights g2 9000,9000 -o x.png", "too large to draw"),
        ("landscape g2 --radius 100000 -o x.png", "too large to draw"),
        ("landscape g2 --radius 1 -o x.png", "reaches no irrep"),
        ("weights g2 7 -o x.bmp", ".png, .svg, .pdf"),
        ("weights g2 7 -o missing/x.png", "missing/x.png: No such file"),
        ("reduction g2 7 -o x.png", "takes two irreps"),
        ("landscape g2 7 -o x.png", "takes no irreps"),
    ],
)
def test_errors(line, words, in_tmp, command):
    assert words in command(f"plot {line}", status=2)
    assert not list(in_tmp.iterdir())


def test_a_small_map_shows_the_labels_of_each_irrep():
    product = su3(2, 1) * su3(1, 1)
    texts = plot.multiplicities(product).axes[0].texts
    shown = {t.get_text(): t.get_position()[0] for t in texts if t.get_text().startswith("(")}
    assert shown == pytest.approx({"({},{})".format(*a.labels): a.coordinates[0] for a in product})


@every_algebra
def test_a_large_map_has_lines_of_constant_labels(alg):
    product = alg([501, 700][: alg.rank]) * alg([90] * alg.rank)
    ax = plot.multiplicities(product).axes[0]
    origin = np.array(alg([0] * alg.rank).coordinates)
    steps = np.array([a.coordinates for a in alg.fundamentals]) - origin
    lines = ax.lines[-len(ax.texts) :]
    assert len(lines) >= 2 * alg.rank
    for text, line in zip(ax.texts, lines, strict=True):
        name, value = text.get_text().strip("$").split(" = ")
        labels = (line.get_xydata()[:, : alg.rank] - origin) @ np.linalg.inv(steps)
        assert labels[:, "pq".index(name)] == pytest.approx([int(value)] * 2)


def test_a_notebook_shows_a_figure_once(monkeypatch):
    """It shows the value of a cell, and then each figure that is still open."""
    assert not hasattr(plot.weights(g2("7")), "_repr_mimebundle_")
    monkeypatch.setattr(plt, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    for figure in (plot.weights(g2("7")), plot.dimension_surface(su2)):
        assert plt.fignum_exists(figure.number)
        assert figure._repr_mimebundle_(include=None, exclude=None) is None
        assert not plt.fignum_exists(figure.number)
