from ._unmix import unmix, choose_n_endmembers
