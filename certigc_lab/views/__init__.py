"""Pictures, the stepper and plots."""
