# Settings go in docker/.env, which must give POSTGRES_PASSWORD. docs/settings.md lists the others.
name: index-admin

x-product: &product
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: .env
  environment:
    DATABASE_URL: postgresql://index_admin@postgres/index_admin
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
    REDIS_URL: redis://redis:6379/0
    INDEX_ADMIN_INBOX: /var/spool/index-admin
    # With a public address there is a proxy on the host, and Docker hides its address. Only loopback reaches the port.
    TRUSTED_PROXY: ${INDEX_ADMIN_URL:+*}
  volumes:
    - home:/var/lib/index-admin
    - inbox:/var/spool/index-admin
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-probe: &probe
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  web:
    <<: *product
    command: [index-admin, serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:${PORT:-8000}:8000"]
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]

  worker:
    <<: *product
    command: [index-admin, worker, --concurrency, "2", --heartbeat, /tmp/heartbeat]
    stop_grace_period: 2m
    healthcheck: &heartbeat
      <<: *probe
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -2 | grep -q ."]

  beat:
    <<: *product
    command: [index-admin, beat, --heartbeat, /tmp/heartbeat]
    healthcheck: *heartbeat

  intraday:
    <<: *product
    command: [index-admin, intraday]
    healthcheck:
      <<: *probe
      test: [CMD, index-admin, health, redis, intraday]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: index_admin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in docker/.env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      <<: *probe
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, index_admin]

  redis:
    image: redis:7
    volumes: ["redis:/data"]
    restart: unless-stopped
    healthcheck:
      <<: *probe
      interval: 5s
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

volumes:
  home:
  inbox:
  postgres:
  redis:
