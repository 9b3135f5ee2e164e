"""Running a lesson, or as much of a lab as needs no answer."""

import re
import tempfile

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode

CELL_SECONDS = 600


def run_notebook(notebook: NotebookNode, allow_errors: bool = False) -> None:
    """Fill in a notebook's outputs, in a fresh kernel of this very Python, in a scratch folder."""
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    quiet = ["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"]
    client = NotebookClient(
        notebook, manager, timeout=CELL_SECONDS, extra_arguments=quiet, allow_errors=allow_errors
    )
    with tempfile.TemporaryDirectory() as scratch:
        client.execute(cwd=scratch, cleanup_kc=True)


def run_examples(lab: NotebookNode) -> None:
    """Fill in the outputs of a lab's examples. One that fails for want of an answer gets none."""
    examples = [
        cell
        for cell in lab.cells
        if cell.cell_type == "code"
        and "nbgrader" not in cell.metadata
        and not re.search(r"\blab\.(check|hint|score)\(", cell.source)
    ]
    run_notebook(NotebookNode(lab, cells=examples), allow_errors=True)
    for cell in examples:
        if any(output.output_type == "error" for output in cell.outputs):
            cell.outputs = []
