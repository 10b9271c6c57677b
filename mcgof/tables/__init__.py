"""Tables of null distributions: recipes, builds, files and lookups."""
