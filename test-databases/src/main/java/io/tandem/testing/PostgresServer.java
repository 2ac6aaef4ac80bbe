package io.tandem.testing;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.postgresql.ds.PGSimpleDataSource;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.postgresql.PostgreSQLContainer;

/** Finds or starts this JVM's one PostgreSQL server. One that it starts ends with the JVM. */
final class PostgresServer {
  private static @Nullable String url;

  private PostgresServer() {}

  /** The URL, credentials included, of a database from which others can be created. */
  static synchronized String url() {
    if (url == null) {
      url = choose();
    }
    return url;
  }

  /** A server's URL for another of its databases. */
  static String url(String server, String database) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(server);
    source.setDatabaseName(database);
    String address = source.getUrl();
    int query = server.indexOf('?');
    return address.split("\\?", 2)[0] + (query < 0 ? "" : server.substring(query));
  }

  private static String choose() {
    String given = System.getenv("TANDEM_PG_URL");
    if (given != null && !given.isBlank()) {
      return announce("the server in TANDEM_PG_URL", given);
    }
    if (DockerClientFactory.instance().isDockerAvailable()) {
      return announce("a container", startContainer());
    }
    return announce("embedded binaries", startEmbedded());
  }

  private static String announce(String source, String chosen) {
    System.out.println("PostgreSQL: using " + source);
    return chosen;
  }

  private static String startContainer() {
    PostgreSQLContainer container =
        new PostgreSQLContainer("postgres:17")
            .withCommand(
                "postgres", "-c", "max_prepared_transactions=100", "-c", "wal_level=logical");
    container.start();
    String address = container.getJdbcUrl();
    return "%s%suser=%s&password=%s"
        .formatted(
            address,
            address.contains("?") ? "&" : "?",
            container.getUsername(),
            container.getPassword());
  }

  static EmbeddedPostgres.Builder embedded() {
    return EmbeddedPostgres.builder()
        .setServerConfig("listen_addresses", "127.0.0.1")
        .setServerConfig("unix_socket_directories", "''")
        .setServerConfig("max_prepared_transactions", "100")
        .setServerConfig("wal_level", "logical")
        .setPGStartupWait(Duration.ofMinutes(1));
  }

  private static String startEmbedded() {
    try {
      return embedded().start().getJdbcUrl("postgres", "postgres");
    } catch (IOException e) {
      throw new UncheckedIOException(
          "Embedded PostgreSQL did not start; set TANDEM_PG_URL to use a server of your own", e);
    }
  }
}
