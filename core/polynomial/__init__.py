"""Scale space as a polynomial in sigma, and Spectral SIFT (Koutaki and Uchimura 2017)."""
