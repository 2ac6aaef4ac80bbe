package io.tandem.testing;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An embedded PostgreSQL of the caller's own, with {@code fsync} and {@code synchronous_commit} on.
 * It keeps its port and data through stops and crashes. Closing it deletes the data.
 */
public final class DurableServer implements AutoCloseable {
  private final Path data = Files.createTempDirectory("tandem-postgres");
  private final Map<String, String> settings =
      new HashMap<>(Map.of("fsync", "on", "synchronous_commit", "on"));

  private int port;
  private @Nullable EmbeddedPostgres running;

  /** Creates a server and starts it. */
  public DurableServer() throws IOException {
    this(Map.of());
  }

  /** The same, with some server settings of the caller's. */
  public DurableServer(Map<String, String> given) throws IOException {
    settings.putAll(given);
    if (System.getProperty("os.name").equals("Linux")) {
      // Syncing each file by itself makes a crash recovery take many seconds.
      settings.put("recovery_init_sync_method", "syncfs");
    }
    start();
  }

  /** Creates an empty database, which {@link TestDatabase#close} drops. */
  public TestDatabase create() throws SQLException {
    return new TestDatabase(url());
  }

  /** The JDBC URL of the database {@code postgres}, credentials included. */
  public String url() {
    return "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=postgres";
  }

  /** The port on 127.0.0.1. */
  public int port() {
    return port;
  }

  /** Changes a server setting from the next start on. */
  public void set(String name, String value) {
    settings.put(name, value);
  }

  /** Returns once it accepts connections. Does nothing if it is running. */
  public synchronized void start() throws IOException {
    if (running == null) {
      EmbeddedPostgres.Builder builder =
          PostgresServer.embedded()
              .setDataDirectory(data)
              .setCleanDataDirectory(false)
              .setPort(port);
      settings.forEach(builder::setServerConfig);
      running = builder.start();
      port = running.getPort();
    }
  }

  /** Shuts it down cleanly, ending every session. */
  public synchronized void stop() throws IOException {
    if (running != null) {
      running.close();
      running = null;
    }
  }

  /** Kills every process of the server, so that the next start is a crash recovery. */
  public synchronized void crash() throws IOException {
    ProcessHandle postmaster = postmaster();
    List<ProcessHandle> processes = new ArrayList<>(postmaster.children().toList());
    processes.add(0, postmaster);
    processes.forEach(ProcessHandle::destroyForcibly);
    // A killed process may linger as a zombie, which PostgreSQL would take for a running server.
    Files.delete(data.resolve("postmaster.pid"));
    stop();
  }

  /** Kills one backend, which makes the server drop every session and recover by itself. */
  public synchronized void crashBackend(long pid) throws IOException {
    postmaster()
        .children()
        .filter(child -> child.pid() == pid)
        .findFirst()
        .orElseThrow()
        .destroyForcibly();
  }

  private ProcessHandle postmaster() throws IOException {
    long pid = Long.parseLong(Files.readAllLines(data.resolve("postmaster.pid")).get(0));
    return ProcessHandle.of(pid).orElseThrow();
  }

  @Override
  public void close() throws IOException {
    stop();
    try (Stream<Path> files = Files.walk(data)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
