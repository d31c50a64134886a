# A node on SQLite: DOMAIN=social.example docker compose -f docker/compose.yaml up -d --build
services:
  node:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      VERSIA_INSTANCE__DOMAIN: ${DOMAIN:?set DOMAIN to the domain of the node}
      VERSIA_TLS__MODE: acme
    ports:
      - "443:8443"
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    restart: unless-stopped
    stop_grace_period: 15s

volumes:
  data:
