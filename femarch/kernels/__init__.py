"""From formulas to compiled, cached machine code."""
