"""Ball arithmetic: precision, quadrature, roots and inversion."""
