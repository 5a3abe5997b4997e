"""Model files, tables, meshes and result files."""
