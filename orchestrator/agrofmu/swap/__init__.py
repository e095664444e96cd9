"""The files of SWAP 4: their syntax, the readers of a project, and the writers of its output."""
