"""The compiler's formula on a PySAT back end."""
