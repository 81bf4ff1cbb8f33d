# BIGI_PASSWORD=... docker compose up --detach
services:
  database:
    build: .
    environment:
      BIGI_PASSWORD: ${BIGI_PASSWORD:?choose a password for the user bigi}
    ports:
      - "127.0.0.1:${BIGI_PORT:-5432}:5432"
    volumes:
      - data:/var/lib/postgresql
    shm_size: 256mb
    stop_grace_period: 1m
    restart: unless-stopped

volumes:
  data:
