"""Instances in every format that satseq reads or writes."""
