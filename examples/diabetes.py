"""Estimate and aggregate from three printed diabetes tables, and draw the integrated CDFs."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import expertagg as ea

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("picture", nargs="?", default="diabetes.png", help="where to save the plot")
picture, folder = Path(parser.parse_args().picture), Path(__file__).parent

tables = [folder / f"{name}.csv" for name in ("clinic", "insurer", "survey")]
problem = ea.Problem.from_rate_tables(tables, folder / "population.csv", weights="people")
estimates = problem.estimate(by="age")
result = ea.optimize(problem, loss="brier", target="clinic", eps=0)
for answer in (estimates, result):
    print(answer, ea.verify(problem, answer), sep="\n\n", end="\n\n")

ax = ea.plot_integrated_cdfs(result, relative=True)
ax.set_title("Diabetes in NHANES 2017–2018: three rate tables and their aggregate")
plt.savefig(picture, dpi=120)
print(f"The integrated CDFs are drawn in {picture.resolve()}")
