"""The command line, which is built from the signatures of the methods."""
