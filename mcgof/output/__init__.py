"""Write results: which files may be replaced, HDF5, and tables to print."""
