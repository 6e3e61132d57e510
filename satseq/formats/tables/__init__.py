"""Order lists and rule tables, in CSV, workbooks, or rows in Python.

A file becomes rows (`delimited`, `workbook`, `inputs`), in which the order and the tables of rules are found
(`sheets`, `cells`), less the rows that are no cars (`odd_rows`, `totals`). Each column gets a description,
from the `profile` or else from `guesses`, and `columns` reads cells by that description alone. `rules` reads
the rules, whose words `names` resolves; `traits` finds what they ask of each car, and `orders` joins it all.

Throughout, `at` is the index of a row or a column, and a `style` is the `Column` by which a cell is read.
A doubt is a warning that something may have been misread. A car's signature is its options and attributes,
and a column's role is to be the count, the identifier or the type.
"""
