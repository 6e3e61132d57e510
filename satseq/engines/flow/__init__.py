"""The flow model: the paper's dynamic program, without the remaining cars in its state.

Each form is an automaton that reads the sequence. A sequence is then a path of n arcs through the product of
the automata that uses each class c exactly d[c] times. The product's size does not depend on n. With f[a]
for how often the path takes arc a:

    sum of f over the arcs of class c           = d[c]
    flow out of state s + exit[s] - flow into s = 1 if s is the start, else 0
    f >= 0, exit >= 0

A connected solution in integers is a sequence, read off as an Eulerian trail. If there is no fractional
solution, Farkas' lemma gives a weight w[c] per class such that

    w . d  >  the greatest weight of any path of n arcs,

which refutes the order. Floating point only suggests the weights; the heaviest path is found in integers.

`product` builds the graph, `network` the programs and `paths` the cheapest paths. `refute` looks for weights,
in the whole product or in `relaxations`. With costs on the arcs, `stationary` and `pricing` find the dual
prices of a Lagrangian bound, and `cheap_sequences` a sequence that meets it.
"""
