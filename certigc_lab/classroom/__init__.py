"""Grading a class, and building what is handed out. docs/grading.md describes both.

Nothing here is public: the commands and the files that they write are the interface.
"""
