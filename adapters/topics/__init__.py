from ._fit import fit_topics, choose_n_topics
