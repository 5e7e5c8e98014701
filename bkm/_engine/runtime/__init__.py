"""How it runs: compiling, vectors, threads and random numbers."""
