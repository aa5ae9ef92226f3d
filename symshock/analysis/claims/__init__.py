"""Claims: a formula for a quantity, or a printed decimal."""

from symshock.analysis.claims.claim import Claim as Claim, check_claim as check_claim
