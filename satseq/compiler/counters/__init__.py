"""Prefix counters, which let a solver reason about totals early.

`S[k, v]` says that at least v of the first k cars are in a set. With S[n, total] true and S[n, total + 1]
false it fixes the count, and "at most p in q" is S[k, v] → S[k − q, v − p] (Artigues, Hebrard,
Mayer-Eichberger, Siala and Walsh). Only the cells inside a band (`compiler.bands`) get variables.

`classes` counts each class, and `options` each set of classes that a rule counts. Within a `budget`, they use
`whole` counters, or on a long sequence `strips` near the even pace.
"""
