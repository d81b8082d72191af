"""``simplexkit palette``."""

from simplexkit.extend import Command

COMMAND = Command(
    file="Colours such as #ff8800.",
    read="read_colours",
    fit="find_paints",
    apply="mix_paints",
    examples=("colours.txt -k 3 -o paints.csv",),
)
