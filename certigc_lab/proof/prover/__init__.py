"""A verification-condition generator for a subset of Python. It knows no collector.

Read it in this order.

contract       what it is told about a function, and the obligations that it gives back
terms          formulas over the integers
state          memory, the structs and the ghost state, as formulas
source         a function's syntax tree, and the meaning of its names
interpreter    expressions and plain statements, for code and contracts alike
specification  what only a contract may say: states, quantifiers and clauses
path           one way through a function, with all that is known on it
code           what only code may do: use memory and structs
kinds, rounds  parameters and results, and the two forms of loop
subset         the syntax and names allowed even where no path goes
generator      calls by contracts, loops by invariants, and every path in turn
solver         an obligation as SMT-LIB, and Z3's answer
"""
