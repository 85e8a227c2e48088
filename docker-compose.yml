# docker compose up --build --scale worker=3
name: weber

x-weber: &weber
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["compiled:/var/cache/weber"]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *weber
    command: ["weber", "api", "--host", "0.0.0.0", "--port", "8000"]
    # Before you publish it beyond loopback, set WEBER_API_KEYS and remove WEBER_ALLOW_ANONYMOUS.
    ports: ["127.0.0.1:8000:8000"]
    environment:
      WEBER_REDIS_URL: redis://redis:6379/0
      WEBER_API_KEYS: ${WEBER_API_KEYS:-}
      WEBER_ALLOW_ANONYMOUS: "true"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/healthz", timeout=4)
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *weber
    command: ["weber", "worker"]
    environment:
      WEBER_REDIS_URL: redis://redis:6379/0
    healthcheck:
      test: ["CMD", "weber", "worker", "--check"]
      interval: 30s
      timeout: 10s
      start_period: 240s

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${WEBER_STORE_MEMORY:-4gb}
      - --maxmemory-policy
      - noeviction
    volumes: ["jobs:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "ping"]
      interval: 5s
      timeout: 3s
      start_period: 60s

volumes:
  compiled:
  jobs:
