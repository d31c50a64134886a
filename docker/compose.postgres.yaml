# A node on PostgreSQL. The password becomes part of a URL, so keep it to letters and digits.
# DOMAIN=social.example POSTGRES_PASSWORD=... docker compose -f docker/compose.postgres.yaml up -d --build
services:
  node:
    extends:
      file: compose.yaml
      service: node
    environment:
      VERSIA_DATABASE__URL: postgres://versia:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@database/versia
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: versia
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the temporary server of the first start already answers on the socket.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "versia"]
      interval: 5s
      retries: 12
    restart: unless-stopped

volumes:
  data:
  database:
