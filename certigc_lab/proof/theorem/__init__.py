"""The collector's contracts, invariants and ghost code. The collector knows nothing of them.

Read them in this order.

vocabulary   the ghost state, and the words in which the rest is written
heap         that memory represents a graph, at rest and in the middle of a copy
stack        that the frames are linked, and their slots are the roots
cheney       forward, forward_roots and do_scan, which know nothing of generations
remsets      the remembered sets, and forward_remset
generations  do_generation, full_gc and garbage_collect
mutator      boot, and the mutator's operations on objects
frames       its operations on frames and roots
claims       isomorphism, adequacy and modularity, about the programs in clients
program      all of it together
"""
