"""Rows for tests/test_estimates.py. Each picture is drawn and saved."""

import matplotlib.pyplot as plt

from rank2kernel import g2, plot, su3


def saved(draw, *arguments, **options):
    def job():
        figure = draw(*arguments, **options)
        plot.save(figure, "picture.png")
        plt.close(figure)

    return job


JOBS = {
    "picture of weights": lambda: saved(plot.weights, su3(900, 0)),
    "picture of one sector": lambda: saved(plot.weights, g2(200, 200), sector=True),
    "picture of a reduction": lambda: saved(plot.reduction, su3(400, 400), su3(0, 0)),
    "picture of multiplicities": lambda: saved(plot.multiplicities, su3(400, 400) ** 2),
    "picture of a landscape": lambda: saved(plot.landscape, g2, radius=300),
}
