"""How a lifetime ages: the limit and the shape of its failure rate, and whether it is new better than used."""

from symshock.analysis.ageing.shape import ageing as ageing
