"""The public problem, the solvers and their answers: thin, documented, and built on the rest."""
