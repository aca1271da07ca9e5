"""How a job may be solved: its options, the methods, and what each takes."""
