"""Claims: a formula for a quantity, in plain text or in LaTeX, or a printed decimal."""

from symshock.analysis.claims.checking import (
    ReadClaim as ReadClaim,
    check_claim as check_claim,
    read_claim as read_claim,
)
