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

/** A PostgreSQL of its own, a folder for logs, and whatever else a benchmark has to close. */
final class Stage implements AutoCloseable {
  final Path folder;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private final DurableServer server;

  Stage() throws IOException {
    folder = Files.createTempDirectory("tandem-bench");
    opened.push(this::deleteFolder);
    Jta.configure(folder.resolve("narayana"));
    server = add(new DurableServer());
  }

  <T extends AutoCloseable> T add(T resource) {
    opened.push(resource);
    return resource;
  }

  TestDatabase newDatabase() throws SQLException {
    return add(server.create());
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
    for (AutoCloseable resource : opened) {
      try {
        resource.close();
      } catch (Exception e) {
        System.err.println("Could not clean up: " + e);
      }
    }
  }
}
