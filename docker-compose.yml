# See docs/operations.md. Both passwords go into URLs, so make them with `openssl rand -hex 24`.

x-quayplan: &quayplan
  build: .
  # As process 1, Quayplan would ignore SIGTERM while it starts, and would not reap a dead solver's children.
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    QUAYPLAN_DATABASE_URL: postgresql://quayplan:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/quayplan
    QUAYPLAN_REDIS_URL: redis://:${VALKEY_PASSWORD:?set it in .env}@valkey:6379/0
    # Every other setting but the folders comes from .env. An empty one keeps its default.
    QUAYPLAN_CALLBACK_HOSTS: ${QUAYPLAN_CALLBACK_HOSTS:-}
    QUAYPLAN_CALLBACK_RETRY_S: ${QUAYPLAN_CALLBACK_RETRY_S:-}
    QUAYPLAN_CALLBACK_SECRET: ${QUAYPLAN_CALLBACK_SECRET:-}
    QUAYPLAN_CALLBACK_SIGNATURES: ${QUAYPLAN_CALLBACK_SIGNATURES:-}
    QUAYPLAN_CORES_PER_JOB: ${QUAYPLAN_CORES_PER_JOB:-}
    QUAYPLAN_DATABASE_TIMEOUT_S: ${QUAYPLAN_DATABASE_TIMEOUT_S:-}
    QUAYPLAN_DRAIN_S: ${QUAYPLAN_DRAIN_S:-}
    QUAYPLAN_LEASE_S: ${QUAYPLAN_LEASE_S:-}
    QUAYPLAN_LOG_LEVEL: ${QUAYPLAN_LOG_LEVEL:-}
    QUAYPLAN_MAX_BODY_BYTES: ${QUAYPLAN_MAX_BODY_BYTES:-}
    QUAYPLAN_MAX_QUEUED_JOBS: ${QUAYPLAN_MAX_QUEUED_JOBS:-}
    QUAYPLAN_MAX_TRIES: ${QUAYPLAN_MAX_TRIES:-}
    QUAYPLAN_MAX_WAITING_REPORTS: ${QUAYPLAN_MAX_WAITING_REPORTS:-}
    QUAYPLAN_MAX_WAITING_POLLS: ${QUAYPLAN_MAX_WAITING_POLLS:-}
    QUAYPLAN_OVERRUN_S: ${QUAYPLAN_OVERRUN_S:-}
    QUAYPLAN_PATH_PREFIX: ${QUAYPLAN_PATH_PREFIX:-}
    QUAYPLAN_SOLVER_START: ${QUAYPLAN_SOLVER_START:-}
    QUAYPLAN_SWEEP_S: ${QUAYPLAN_SWEEP_S:-}
  depends_on:
    migrate: {condition: service_completed_successfully}
    valkey: {condition: service_healthy}

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: quayplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, quayplan]
      interval: 2s
      retries: 30

  # It saves nothing: the queue is rebuilt from PostgreSQL.
  valkey:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [valkey-server, --save, "", --requirepass, "${VALKEY_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${VALKEY_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *quayplan
    command: [quayplan, migrate]
    restart: "no"
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *quayplan
    command: [quayplan, api, --host, 0.0.0.0, --port, "8000"]
    ports: ["${QUAYPLAN_PUBLISH:-127.0.0.1:8000}:8000"]

  # Scale with `docker compose up --detach --scale worker=N`. The API's /readyz counts them.
  worker:
    <<: *quayplan
    command: [quayplan, worker]
    healthcheck: {disable: true}

volumes:
  postgres:
