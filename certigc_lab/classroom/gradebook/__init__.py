"""What an output folder knows, and the tables and pages that are made from it."""
