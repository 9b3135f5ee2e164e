"""What some labs hand to the student: collectors to break, and collectors to finish."""
