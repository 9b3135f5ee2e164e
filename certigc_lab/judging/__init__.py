"""Tasks, judges, feedback and the student's side of a check. Nothing here knows any lab."""
