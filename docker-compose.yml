# Needs a file named .env beside it: see docs/install.md.
name: lotline

x-lotline: &lotline
  build: .
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    DATABASE_URL: postgres://lotline:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres/lotline
    REDIS_URL: redis://redis/0
  volumes:
    - data:/data # uploads, compiled kernels, and the secret key made at the first start
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-worker: &worker
  <<: *lotline
  depends_on:
    web: { condition: service_healthy } # it migrates the database
  healthcheck:
    test: [CMD, lotline, worker, --alive]
    interval: 60s
    timeout: 30s
    start_period: 60s

services:
  web:
    <<: *lotline
    command: [web, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${LOTLINE_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker: # docker compose up -d --scale worker=3
    <<: *worker
    command: [worker, --queue, long]

  quick-worker:
    <<: *worker
    command: [worker, --queue, quick]

  beat:
    <<: *lotline
    command: [beat]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: lotline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lotline]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""] # the database knows every job, so Redis need keep nothing
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  postgres:
