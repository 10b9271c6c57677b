"""Turn the columns that have roles into a sample's units."""
