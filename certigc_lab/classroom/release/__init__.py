"""The bundles that an instructor hands out or uploads."""
