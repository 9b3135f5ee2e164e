"""Programs as data: their format, their meaning, running them, and showing them as Python."""
