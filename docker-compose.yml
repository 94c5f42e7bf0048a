# One service on port 8000:                docker compose up
# nginx, replicas and PostgreSQL, on 8080: POSTGRES_PASSWORD=... docker compose up proxy

# A name alone passes on the value from the shell or from .env, if there is one.
x-settings: &settings
  # These three must agree with the ports and volumes below.
  ISOCLINE_HOST: 0.0.0.0
  ISOCLINE_PORT: 8000
  ISOCLINE_DATA_DIR: /data
  ISOCLINE_API_KEYS:
  ISOCLINE_CACHE_MEGABYTES:
  ISOCLINE_CLASS_SIZE:
  ISOCLINE_COMPUTE_SECONDS:
  ISOCLINE_CORS_ORIGINS:
  ISOCLINE_DATABASE_URL:
  ISOCLINE_JOB_MEGABYTES:
  ISOCLINE_WARM_UP:
  ISOCLINE_LOG_LEVEL:
  ISOCLINE_LTI_ALLOW_PRIVATE:
  ISOCLINE_LTI_NAMES:
  ISOCLINE_MAX_BODY_BYTES:
  ISOCLINE_PUBLIC_URL:
  ISOCLINE_QUEUE_LIMIT:
  ISOCLINE_RATE_LIMIT:
  ISOCLINE_TRUSTED_PROXIES:
  ISOCLINE_WORKERS:
  ISOCLINE_WORKER_MEGABYTES:

x-service: &service
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # The longest request takes 2.5 times ISOCLINE_COMPUTE_SECONDS, plus 61 s.
  stop_grace_period: ${STOP_SECONDS:-90}s

services:
  isocline:
    <<: *service
    ports: ["8000:8000"]
    volumes: ["data:/data"]
    environment: *settings

  proxy:
    profiles: [cluster]
    image: nginxinc/nginx-unprivileged:1.28.0-alpine
    read_only: true
    tmpfs: [/tmp]
    restart: unless-stopped
    ports: ["8080:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      # nginx looks up the replicas' addresses once, as it starts.
      replica: {condition: service_healthy, restart: true}

  replica:
    <<: *service
    profiles: [cluster]
    deploy:
      replicas: ${REPLICAS:-2}
    environment:
      <<: *settings
      ISOCLINE_DATABASE_URL: ${ISOCLINE_DATABASE_URL:-postgresql://isocline@database/isocline}
      # Replicas publish no port, so only the proxy can reach them.
      ISOCLINE_TRUSTED_PROXIES: "*"
      PGPASSWORD: ${POSTGRES_PASSWORD:-}
    depends_on:
      database: {condition: service_healthy}

  database:
    profiles: [cluster]
    image: postgres:17.6-alpine
    restart: unless-stopped
    volumes: ["database:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: isocline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=isocline]
      interval: 5s

volumes:
  data:
  database:
