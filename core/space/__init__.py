"""Scale spaces as continuous fields."""
