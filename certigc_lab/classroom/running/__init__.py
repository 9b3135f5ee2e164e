"""Running students' code: processes, the sandbox, and grading one notebook or many."""
