# docker compose up --build --scale worker=3
name: weber

x-weber: &weber
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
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
      start_period: 60s

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    environment:
      WEBER_STORE_MEMORY: ${WEBER_STORE_MEMORY:-4GiB}
    # Redis knows neither 2GiB nor 1.5GB, so the size is turned into bytes as Weber would read it.
    entrypoint:
      - sh
      - -ec
      - |
        bytes=$$(echo "$$WEBER_STORE_MEMORY" | awk '{
          size = tolower($$0); gsub(/ /, "", size)
          if (size !~ /^[0-9]*\.?[0-9]+([kmgt](i?b)?|b)?$$/) exit 1
          unit = size; sub(/^[0-9.]+/, "", unit); sub(/[a-z]+$$/, "", size)
          for (n = index("bkmgt", substr(unit "b", 1, 1)); n > 1; n--)
            size *= unit ~ /i/ ? 1024 : 1000
          printf "%.0f", size
        }') || { echo "WEBER_STORE_MEMORY: expected a size such as 500MB or 2GiB" >&2; exit 1; }
        exec docker-entrypoint.sh "$$@" --maxmemory "$$bytes"
      - sh
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
    volumes: ["jobs:/data"]
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "ping"]
      interval: 5s
      timeout: 3s
      start_period: 60s

volumes:
  jobs:
