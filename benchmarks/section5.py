"""The three experiments of the paper's section 5, as a table and a figure."""

import argparse
import warnings

import matplotlib.pyplot as plt
import numpy as np

from .accuracy import mean_error
from .common import heading, row

STYLES = {
    "spa": ("#000000", ":"),
    "robust-spa": ("#CC79A7", "--"),
    "p-spa": ("#56B4E9", "-."),
    "d-spa": ("#009E73", "--"),
    "pp-spa": ("#E69F00", "-"),
    "auto": ("#0072B2", "-"),
}
# The paper starts at d = 1, which cannot hold a triangle. D-SPA's line ends where it prunes all.
EXPERIMENTS = (
    ("n_features", [2, 3, 4, 6, 8, 10, 15, 20, 30, 40, 50], "dimension d (n = 1,000, σ = 1)"),
    ("noise", np.linspace(0.2, 2, 10), "noise σ (n = 1,000, d = 4)"),
    ("n", range(500, 1501, 200), "points n (d = 4, σ = 1)"),
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--output", default="section5.png")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    heading("Mean vertex error at n = 1,000, d = 4, σ = 1", *STYLES)
    row(*(mean_error(method, options.seeds) for method in STYLES))
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for ax, (parameter, values, label) in zip(axes, EXPERIMENTS, strict=True):
        for method, (colour, line) in STYLES.items():
            errors = [mean_error(method, options.seeds, **{parameter: value}) for value in values]
            ax.plot(values, errors, color=colour, linestyle=line, marker=".", label=method)
        ax.set(xlabel=label, ylim=(0, None))
    axes[0].set_ylabel("mean vertex error")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(options.output, dpi=100)


if __name__ == "__main__":
    main()
