"""Externals from conda channels. Only `worker.py` imports py-rattler, in a process of its own."""
