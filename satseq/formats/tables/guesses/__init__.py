"""Every guess about an export's columns. A guess only makes the description that a profile would give."""
