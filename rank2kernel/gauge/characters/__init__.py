"""Characters of group elements, and the expansion of class functions in them."""

# Released pickles look for these names here.
from rank2kernel.gauge.characters.values import character as character
from rank2kernel.gauge.characters.values import character_of_matrix as character_of_matrix
