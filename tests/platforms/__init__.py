"""`make portable`: other compilers, systems and build tools. `make test` collects none of it."""
