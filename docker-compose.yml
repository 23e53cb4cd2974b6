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

volumes:
  data:
