"""Each rule kind as forms."""
