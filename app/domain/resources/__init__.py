"""What the API serves: jobs, schedules, plans, their history, and refusals."""
