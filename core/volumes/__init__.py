"""Scale spaces as stacks of levels, read and written."""
