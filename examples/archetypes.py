"""Archetypes of a plain table: three extreme wines of which all the others are blends."""

import pandas as pd
from sklearn.datasets import load_wine
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import simplexkit as sk

wines = load_wine(as_frame=True)
# The columns have different units, so put them on one scale first.
pipeline = make_pipeline(StandardScaler(), sk.VertexHunter(3)).set_output(transform="pandas")
weights = pipeline.fit_transform(wines.data)

scaler, hunter = pipeline
print(pd.DataFrame(scaler.inverse_transform(hunter.vertices_).T, wines.feature_names).round(1))
print("Most like them: rows", hunter.nearest_rows_)
print("Mean weights by cultivar:\n", weights.groupby(wines.target).mean().round(2))
