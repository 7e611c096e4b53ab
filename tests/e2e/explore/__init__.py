"""Tests of explore and replay."""
