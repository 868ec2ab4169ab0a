"""Fortran's modules: which source makes each, and the order that follows."""
