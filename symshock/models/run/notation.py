"""How the family's quantities are written. N is the number of shocks until failure."""

from symshock.records import Notation

TRANSITION_MATRIX = Notation("P", r"\mathbf{P}")
START = Notation("p", r"\mathbf{p}")
GENERATOR = Notation("Q", r"\mathbf{Q}")
INITIAL_VECTOR = Notation("beta", r"\boldsymbol{\beta}")
SHOCK_COUNT_PMF = Notation("P(N = n)", r"\mathbb{P}(N = n)")
SHOCK_COUNT_MEAN = Notation("E[N]", r"\mathbb{E}[N]")
SHOCK_COUNT_VARIANCE = Notation("Var[N]", r"\operatorname{Var}[N]")
SHOCK_COUNT_PGF = Notation("E[z^N]", r"\mathbb{E}[z^N]")
LAPLACE_TRANSFORM = Notation("E[exp(-s*tau)]", r"\mathbb{E}[e^{-s\tau}]")
RELIABILITY_TRANSFORM = Notation("Rtilde(s)", r"\tilde{R}(s)")
