"""The four papers, each beside its own method."""
