"""Runs a plan: decides what is stale, and has doit schedule it."""
