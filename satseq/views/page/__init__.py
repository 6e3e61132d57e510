"""A plan as one HTML file that needs no network. The scripts and styles beside this file are inlined."""
