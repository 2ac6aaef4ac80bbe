package io.tandem.bench.sql;

import io.tandem.testing.DurableServer;
import io.tandem.testing.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL server, a folder for logs, and whatever else a benchmark has to close. */
public final class Stage implements AutoCloseable {
  public final Path folder;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private final String server;

  /** An interrupted run must not leave its databases on somebody's server. */
  private final Thread onExit = new Thread(this::closeAll);

  Stage() throws IOException {
    this(null);
  }

  /** Uses the server at a JDBC URL, or starts one of its own if that is null. */
  public Stage(@Nullable String url) throws IOException {
    folder = Files.createTempDirectory("tandem-bench");
    opened.push(this::deleteFolder);
    Jta.configure(folder.resolve("narayana"));
    server = url != null ? url : add(new DurableServer()).url();
    if (url != null) {
      Runtime.getRuntime().addShutdownHook(onExit);
    }
  }

  public synchronized <T extends AutoCloseable> T add(T resource) {
    opened.push(resource);
    return resource;
  }

  public TestDatabase newDatabase() throws SQLException {
    return add(new TestDatabase(server));
  }

  private void deleteFolder() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  @Override
  public void close() {
    closeAll();
    try {
      Runtime.getRuntime().removeShutdownHook(onExit);
    } catch (IllegalStateException exiting) {
      // The hook is running, and has nothing left to do.
    }
  }

  private synchronized void closeAll() {
    while (!opened.isEmpty()) {
      try {
        opened.pop().close();
      } catch (Exception e) {
        System.err.println("Could not clean up: " + e);
      }
    }
  }
}
