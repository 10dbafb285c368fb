"""Runs, sweeps and analyses, and the directories that keep them."""
