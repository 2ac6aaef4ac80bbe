package io.tandem.articles.server;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Locale;
import org.h2.api.ErrorCode;

/** Where a server keeps its articles. {@code toString} is safe to print. */
public sealed interface Storage {

  /** The URL to connect to, once whatever it needs is in place. */
  String prepare() throws StartupException;

  /** Opens a pool, having made sure of one connection. */
  default HikariDataSource openPool() throws StartupException {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(prepare());
    config.setConnectionTimeout(10_000);
    if (config.getJdbcUrl().startsWith("jdbc:postgresql:")) {
      // The driver would wait for ever on a port that accepts and then says nothing.
      config.addDataSourceProperty("loginTimeout", "10");
    }
    try {
      return new HikariDataSource(config);
    } catch (RuntimeException e) {
      throw cannotOpen(e);
    }
  }

  /** Explains a failure by what the driver said, where it said anything. */
  default StartupException cannotOpen(Exception failure) {
    Throwable reason = failure;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql) {
        if (sql.getErrorCode() == ErrorCode.DATABASE_ALREADY_OPEN_1) {
          return new StartupException(
              "Cannot open " + this + ": another process is using it. Stop that one first.",
              failure);
        }
        reason = sql;
        break;
      }
    }
    String firstLine = String.valueOf(reason.getMessage()).lines().findFirst().orElse("");
    // Both drivers are here, so "no suitable driver" can only mean that neither parsed the URL.
    String said =
        firstLine.startsWith("No suitable driver")
            ? "the URL is malformed."
            : firstLine.replaceAll("jdbc:\\S+.*", "that URL");
    return new StartupException("Cannot open " + this + ": " + said, failure);
  }

  /** An H2 database in a folder, which is created if need be. */
  record Folder(Path path) implements Storage {
    @Override
    public String prepare() throws StartupException {
      Path file = path.toAbsolutePath().resolve("articles");
      if (file.toString().contains(";")) {
        throw new StartupException("H2 cannot use a path with a semicolon: " + file, null);
      }
      try {
        Files.createDirectories(path);
      } catch (IOException e) {
        String why = Files.exists(path) ? "a file has that name" : "check its path and permissions";
        throw new StartupException("Cannot create " + this + ": " + why + ".", e);
      }
      // With no write delay H2 never compacts in the background, so have it do so on closing.
      String settings = ";DEFRAG_ALWAYS=TRUE;CACHE_SIZE=65536;TRACE_LEVEL_FILE=0";
      return new Url("jdbc:h2:file:" + file + settings).prepare();
    }

    @Override
    public String toString() {
      return "the data folder " + path;
    }
  }

  /** A PostgreSQL database that other servers and clients write too. */
  record Shared(Url database) implements Storage {
    @Override
    public String prepare() throws StartupException {
      return database.prepare();
    }

    @Override
    public String toString() {
      return database.toString();
    }
  }

  /** A PostgreSQL or H2 database that the user named. */
  record Url(String url) implements Storage {
    @Override
    public String prepare() throws StartupException {
      if (url.startsWith("jdbc:h2:")) {
        // By default H2 writes a commit half a second late, and closes under running requests.
        return url
            + unlessSet("WRITE_DELAY", "0")
            + unlessSet("DB_CLOSE_ON_EXIT", "FALSE")
            + unlessSet("LOCK_TIMEOUT", "30000");
      }
      if (url.startsWith("jdbc:postgresql:") && !url.matches("[^?]*@.*")) {
        return url;
      }
      throw new StartupException(
          "The database URL must look like"
              + " jdbc:postgresql://HOST:PORT/DATABASE?user=USER&password=PASSWORD or jdbc:h2:PATH.",
          null);
    }

    private String unlessSet(String setting, String value) {
      String prefix = ";" + setting + "=";
      return url.toUpperCase(Locale.ROOT).contains(prefix) ? "" : prefix + value;
    }

    /** Credentials come among the settings, so those are left out. */
    @Override
    public String toString() {
      return "the database " + url.replaceFirst("(?s)[?;&].*", "");
    }
  }
}
