"""Read what users write: names with arguments, sweeps over values, and TOML files."""
