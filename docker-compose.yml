# `docker-compose up` runs one process. docs/cluster.md starts the services of the profile `cluster`.
x-cluster-settings: &cluster-settings
  OPENBELL_NATS: nats://nats:4222
  OPENBELL_ENGINES: "2"
  OPENBELL_GATEWAYS: "2"
  OPENBELL_HTTP_PORT: "8080"
  OPENBELL_TOKEN: ${OPENBELL_TOKEN:-}
  # To serve your own venue, uncomment this line and `volumes` below.
  # OPENBELL_CONFIG: /etc/openbell/venue.toml

x-cluster-process: &cluster-process
  build: .
  profiles: [cluster]
  restart: on-failure
  environment: *cluster-settings
  # volumes: [./venue.toml:/etc/openbell/venue.toml:ro]

services:
  openbell:
    build: .
    ports:
      - "127.0.0.1:${OPENBELL_FIX_PORT:-9878}:9878"
      - "127.0.0.1:${OPENBELL_HTTP_PORT:-8080}:8080"
    environment:
      # The control API's bearer token. If it is empty, the venue makes one up and prints it.
      OPENBELL_TOKEN: ${OPENBELL_TOKEN:-}
      # To serve your own venue, uncomment this line and the last of `volumes`.
      # OPENBELL_CONFIG: /etc/openbell/venue.toml
    volumes:
      - data:/data
      # - ./venue.toml:/etc/openbell/venue.toml:ro

  nats:
    image: nats:2.11-alpine
    profiles: [cluster]
    restart: on-failure
    command: [--jetstream, --store_dir, /data]
    volumes:
      - nats:/data

  engine-0:
    <<: *cluster-process
    command: [cluster, engine, --index, "0"]
    depends_on: [nats]

  engine-1:
    <<: *cluster-process
    command: [cluster, engine, --index, "1"]
    depends_on: [nats]

  gateway-0:
    <<: *cluster-process
    command: [cluster, gateway, --index, "0"]
    depends_on: [engine-0, engine-1]
    ports: ["127.0.0.1:9880:9878", "127.0.0.1:8090:8080"]

  gateway-1:
    <<: *cluster-process
    command: [cluster, gateway, --index, "1"]
    depends_on: [engine-0, engine-1]
    ports: ["127.0.0.1:9881:9878", "127.0.0.1:8091:8080"]

volumes:
  data:
  nats:
