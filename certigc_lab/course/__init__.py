"""What the lessons and labs use: quizzes, the bug museum, and lab checks."""
