"""Looking for the smallest program that makes a collector break the specification."""
