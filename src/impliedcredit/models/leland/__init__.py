"""The levered firm of Leland, on any process for its assets (Zhong 2013)."""
