"""Processes for a firm's assets, and their first passage through a barrier (Zhong 2013)."""
