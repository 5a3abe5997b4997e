"""Many analyses of one problem: comparisons and sweeps."""
