"""Order lists and rule tables as planners keep them, in CSV or xlsx."""
