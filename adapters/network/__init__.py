from ._fit import mixed_membership, choose_n_communities
