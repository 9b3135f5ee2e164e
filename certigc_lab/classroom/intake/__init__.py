"""Downloads: their files, whose each is, and the notebooks in them."""
