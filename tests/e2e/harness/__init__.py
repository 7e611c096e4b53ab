"""Runs programs under tracehook and judges the reports."""
