"""How many panels: the least cover with its proof, candidate sets and shadow regions."""
