"""The mathematics that graphs, corpora and chains share."""
