from itertools import combinations
from pathlib import Path

import pytest

import fitkit
from fitkit.models import parse
from fitkit.report._figures.chart import Chart
from fitkit.report._figures.network import network_figure

RANDLES = Path(__file__).parents[2] / "datasets" / "simulated_randles.csv"


@pytest.mark.parametrize(
    "model", ["L0-R0-p(R1-Ws1,CPE1,C1-p(Wo2,R2))-W3", "p(spring0,dashpot1-p(springpot1,spring1))"]
)
def test_every_element_is_drawn_inside_the_figure_and_clear_of_the_others(model):
    network = parse(model)
    figure = Chart.of("network", "", network_figure, network, None).figure()
    figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert list(boxes) == [element.name for element in network.tree.elements]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes.values())
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))


def test_the_diagram_gives_the_values_and_brackets_those_that_are_undetermined():
    fit = fitkit.fit(fitkit.load(RANDLES), "R0-R2-p(R1-W1,CPE1)")
    texts = [
        text.get_text() for text in Chart.of("", "", network_figure, fit.model, fit).figure().axes[0].texts
    ]
    values = dict(zip(texts[::2], texts[1::2], strict=True))
    assert values["R1"].startswith("120.") and values["R0"].startswith("(") and "α = 0.89" in values["CPE1"]


def test_the_report_holds_the_diagram(run):
    assert run("fit", RANDLES, "--model", "R0-p(R1-W1,CPE1)", "--out", "out").status == 0
    assert Path("out/network.png").exists()
    assert "The network R0-p(R1-W1,CPE1), with the fitted values" in Path("out/report.html").read_text(
        "utf-8"
    )
