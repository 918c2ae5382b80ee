# Each process in its own container, on one Valkey. Put the three secrets in deploy/.env, then:
#
#   docker compose -f deploy/compose.yaml up --build --detach --scale worker=2

name: fairlot

x-fairlot: &fairlot
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  # Longer than FAIRLOT_DRAIN, so that a worker can hand its jobs back.
  stop_grace_period: 40s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy
  # Any other FAIRLOT_ setting in this file reaches every process.
  env_file: .env
  environment:
    REDIS_URL: "redis://:${REDIS_PASSWORD:?use openssl rand -hex 32}@redis:6379/0"
    FAIRLOT_API_KEY: "${FAIRLOT_API_KEY:?use openssl rand -hex 32}"
    FAIRLOT_WEBHOOK_SECRET: "${FAIRLOT_WEBHOOK_SECRET:?use whsec_ and openssl rand -base64 32}"

services:
  web:
    <<: *fairlot
    command: [web]
    # For a proxy on this machine, which adds TLS.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 30s

  worker:
    <<: *fairlot
    command: [worker]
    volumes: ["kernels:/var/cache/fairlot"]

  delivery:
    <<: *fairlot
    command: [delivery]

  clock:
    <<: *fairlot
    command: [clock]

  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    stop_grace_period: 60s
    command: >-
      valkey-server --appendonly yes --appendfsync always --save ""
      --maxmemory ${REDIS_MAXMEMORY:-2gb} --maxmemory-policy noeviction --requirepass ${REDIS_PASSWORD}
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD}"
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 10m

volumes:
  kernels:
  redis:
