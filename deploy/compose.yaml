# A Prefect server on PostgreSQL, and a worker that runs Beban. docs/deployment.md has the steps.
name: beban

x-beban: &beban
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  init: true

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_DB: prefect
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set DATABASE_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "prefect"]
      interval: 5s
      retries: 24

  server:
    <<: *beban
    command: prefect server start --host 0.0.0.0
    depends_on:
      database: { condition: service_healthy }
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${DATABASE_PASSWORD}@database/prefect
      PREFECT_SERVER_API_AUTH_STRING: beban:${UI_PASSWORD:?set UI_PASSWORD in .env}
      PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_UI_API_URL: /api
    ports: ["127.0.0.1:4200:4200"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 60

  worker:
    <<: *beban
    command:
      - sh
      - -ec
      - |
        prefect worker start --pool beban --type process --run-once  # This creates the pool.
        prefect --no-prompt deploy --all --prefect-file /etc/beban/prefect.yaml
        exec prefect worker start --pool beban
    depends_on:
      server: { condition: service_healthy }
    environment:
      PREFECT_API_URL: http://server:4200/api
      PREFECT_API_AUTH_STRING: beban:${UI_PASSWORD}
      PREFECT_UI_URL: http://127.0.0.1:4200
    volumes:
      - ${BEBAN_DATA_FOLDER:?set BEBAN_DATA_FOLDER in .env}:/data
      - ./prefect.yaml:/etc/beban/prefect.yaml:ro

volumes:
  database:
