"""The README's figure: a noisy triangle, by SPA and by the default method."""

import matplotlib.pyplot as plt

import simplexkit as sk
from simplexkit import metrics, plot, simulate

cloud = simulate.points(1500, n_features=2, noise=0.5)
figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for ax, method in zip(axes, ("spa", "auto"), strict=True):
    hunter = sk.VertexHunter(3, method=method).fit(cloud.X)
    plot.simplex(cloud.X, hunter, truth=cloud.vertices, radius=0, ax=ax)
    error = metrics.vertex_error(hunter.vertices_, cloud.vertices)
    ax.set(title=f"{method}: vertex error {error:.2f}", xlabel="", ylabel="", xticks=[], yticks=[])
    ax.update_datalim([(-3.6, -3.4), (3.6, 3.4)])
    ax.autoscale_view()
figure.savefig("triangle.png", dpi=90)
