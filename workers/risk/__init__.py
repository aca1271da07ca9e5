"""Schedules under noise: scenarios, risk reports and robust solving."""
