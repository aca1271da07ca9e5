"""Real processes for tests and benchmarks: the service, its parts, Valkey and PostgreSQL."""
