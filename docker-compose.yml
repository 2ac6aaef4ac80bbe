# PostgreSQL for development, reachable from this machine only:
#   jdbc:postgresql://127.0.0.1:5432/tandem?user=tandem&password=tandem
services:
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
      test: pg_isready -U tandem -d tandem
      interval: 2s
      retries: 30

volumes:
  postgres-data:
