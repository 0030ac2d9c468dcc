import matplotlib.pyplot as plt
import pytest

from pyramids import plots


def test_the_grid_marks_the_box_on_the_given_axes():
    _, ax = plt.subplots()
    assert plots.monomial_grid(2, 3, box=7, ax=ax) is ax
    assert sorted(map(tuple, ax.collections[1].get_offsets())) == [(i, j) for i in range(3) for j in range(2)]
    with pytest.raises(ValueError, match="2 or 3"):
        plots.monomial_grid(4, 2)
    plt.close("all")


def test_a_slider_has_one_frame_showing_and_its_label_stays_text():
    page = plots.slider(lambda k: plots.monomial_grid(2, 2, box=k), range(3), '<b>"', start=1)._repr_html_()
    assert (page.count("<img"), page.count("display: none"), "<b>" in page) == (3, 2, False)
