"""How long each lesson takes in a fresh kernel, start-up included, without Numba."""

import time

import nbformat

from certigc_lab.course.book import run_notebook
from certigc_lab.course.material import folder

if __name__ == "__main__":
    for path in sorted(folder("notebooks").glob("*.ipynb")):
        notebook = nbformat.read(path, 4)
        notebook.cells.insert(
            0, nbformat.v4.new_code_cell("import sys; sys.modules['numba'] = None")
        )
        start = time.perf_counter()
        run_notebook(notebook)
        print(f"{path.stem:24} {time.perf_counter() - start:5.1f} s", flush=True)
