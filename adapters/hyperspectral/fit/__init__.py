"""From a cube to endmembers and abundances."""
