"""Rounds: collect each person's answer, close once, and tell them what came of it."""
