# From the repository's root: docker build -f docker/Dockerfile -t versia-node .

FROM rust:1-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --profile dist --locked -p versia-node

# The binary holds SQLite and the public root certificates, and needs only the C library.
FROM debian:bookworm-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin versia-node \
    && install -d -o versia-node -g versia-node -m 0700 /data
COPY --from=build /src/target/dist/versia-node /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/versia-node/

ENV VERSIA_INSTANCE__DATA_DIR=/data \
    VERSIA_HTTP__LISTEN=0.0.0.0:8443
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8443
ENTRYPOINT ["versia-node"]
CMD ["serve"]
