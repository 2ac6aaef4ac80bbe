package io.tandem.testing;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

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

  private DurableServer(DurableServer original) throws IOException {
    settings.putAll(original.settings);
    copyFiles(original.data, data);
  }

  /** Restarts this server, and returns a copy of it on another port, not yet started. */
  public synchronized DurableServer copy() throws IOException {
    stop();
    DurableServer copy = new DurableServer(this);
    start();
    return copy;
  }

  /** Restarts this server, and returns a running standby that streams from it as "standby". */
  public DurableServer standby() throws IOException {
    DurableServer standby = copy();
    Files.createFile(standby.data.resolve("standby.signal"));
    Files.writeString(
        standby.data.resolve("postgresql.auto.conf"),
        "primary_conninfo = 'host=127.0.0.1 port=%s user=postgres application_name=standby'\n"
            .formatted(port));
    standby.start();
    return standby;
  }

  /** Stops this server, and replaces its files by those of a copy that is not running. */
  public synchronized void restore(DurableServer copy) throws IOException {
    stop();
    deleteFiles();
    copyFiles(copy.data, data);
  }

  private static void copyFiles(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(from.relativize(file)), COPY_ATTRIBUTES, REPLACE_EXISTING);
      }
    }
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
    deleteFiles();
  }

  private void deleteFiles() throws IOException {
    try (Stream<Path> files = Files.walk(data)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
