"""Files in and out: terminals as JSON or YAML, move lists as CSV or xlsx, work queues as CSV."""
