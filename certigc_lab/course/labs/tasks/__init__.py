"""One module for each lab: `lab04_cheney.py` defines `LAB`, the tasks of 04_cheney.ipynb."""
