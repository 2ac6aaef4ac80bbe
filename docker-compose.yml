# Two article servers that follow one PostgreSQL, all reachable from this machine only:
#   http://127.0.0.1:8081 and http://127.0.0.1:8082
#   jdbc:postgresql://127.0.0.1:5432/tandem?user=tandem&password=tandem
# "docker compose up -d postgres" starts the database alone.
x-articles: &articles
  build:
    context: .
    dockerfile: sample-article-repo/Dockerfile
  # The server has no login, and so listens on loopback only.
  network_mode: host
  depends_on:
    postgres:
      condition: service_healthy

services:
  articles-1:
    <<: *articles
    command: serve --follow --port 8081 --db jdbc:postgresql://127.0.0.1:5432/tandem?user=tandem&password=tandem

  articles-2:
    <<: *articles
    command: serve --follow --port 8082 --db jdbc:postgresql://127.0.0.1:5432/tandem?user=tandem&password=tandem

  postgres:
    image: postgres:17
    command: postgres -c max_prepared_transactions=100 -c wal_level=logical
    environment:
      POSTGRES_DB: tandem
      POSTGRES_USER: tandem
      POSTGRES_PASSWORD: tandem
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - postgres-data:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U tandem -d tandem
      interval: 2s
      retries: 30

volumes:
  postgres-data:
