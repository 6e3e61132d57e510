"""The command line. Each command is a thin call of a library function."""
