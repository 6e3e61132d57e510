"""The walk formula: a sequence as a walk through the product of the rules' automata.

Each form is an automaton that reads the cars one by one. An arc (s, c, t) of their product says that a car
of class c may follow in state s, and leads to state t. A valid sequence is then a walk from state 0 that
takes each class as often as it is ordered. The formula has no places. It chooses only how often each arc a
is used, u[a], in unary:

    for each state:  the uses that enter it = the uses that leave it, except at the start and one end
    for each class:  the uses of its arcs = its count
    every state that is visited can be reached from state 0

By Euler's theorem such uses can be put in a row (`trails`). The last condition is either added lazily, as
the subtour cuts of Dantzig, Fulkerson and Johnson (`cuts`), or encoded in full (`connectivity`). So the
formula is small when the product is and most classes have one car: a Hamiltonian path gets one variable for
each direction of an edge, where the position formula has one for each node and place.

`automata` and `product` build the graph, `arcs` writes the clauses into a `buffer`, and `passes` ties them
together.
"""
