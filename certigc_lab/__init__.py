"""A lab kit for the generational garbage collector of Wang, Stark and Appel."""
