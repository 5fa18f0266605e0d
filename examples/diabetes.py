"""Aggregate three diabetes rate tables, print the new expert and draw the integrated CDFs."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import expertagg as ea

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("picture", nargs="?", default="diabetes.png", help="where to save the plot")
picture = Path(parser.parse_args().picture)

problem = ea.Problem.from_table(
    Path(__file__).with_name("diabetes.csv"),
    forecasts=["clinic", "insurer", "survey"],
    weights="people",
)
result = ea.optimize(problem, loss="brier", target="all", eps=0)
print(result, ea.verify(problem, result), sep="\n\n")

ax = ea.plot_integrated_cdfs(result)
ax.set_title("Diabetes in NHANES 2017–2018: three rate tables and their aggregate")
plt.savefig(picture, dpi=120)
print(f"\nThe integrated CDFs are drawn in {picture.resolve()}")
