package io.tandem.internal;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.System.Logger.Level;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A transaction log's folder, held by this Tandem alone. Its file {@code id} is both the lock and
 * the name that tells this log's branches from every other application's.
 */
final class LogFolder {
  static final String RECORDS = "decisions";

  private static final int ID_BYTES = 16;
  private static final int MAX_FILE_BYTES = 256;
  private static final Pattern CONTENT = Pattern.compile("tandem-log 1 (\\p{XDigit}{32})\\s*");

  /** Closing any descriptor of a file drops the process's lock on it, so none is opened twice. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  final Path path;
  final Path records;
  final byte[] id;

  private final RandomAccessFile file;

  private LogFolder(Path path) throws IOException {
    this.path = path;
    records = Files.createDirectories(path.resolve(RECORDS));
    file = new RandomAccessFile(path.resolve("id").toFile(), "rw");
    try {
      if (file.getChannel().tryLock() == null) {
        throw inUse(path);
      }
      id = file.length() == 0 ? createId() : readId();
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  static LogFolder lock(Path given) {
    try {
      Path path = Files.createDirectories(given).toRealPath();
      if (!HELD.add(path)) {
        throw inUse(path);
      }
      try {
        return new LogFolder(path);
      } catch (IOException | RuntimeException e) {
        HELD.remove(path);
        throw e;
      }
    } catch (IOException e) {
      throw new IllegalStateException("Cannot write the transaction log in " + given + ": " + e, e);
    }
  }

  private static IllegalStateException inUse(Path path) {
    return new IllegalStateException(
        "The transaction log in "
            + path
            + " is in use by another Tandem. Give each its own folder.");
  }

  private byte[] createId() throws IOException {
    try (Stream<Path> decisions = Files.list(records)) {
      if (decisions.findAny().isPresent()) {
        throw new IllegalStateException(
            "The transaction log in %s holds decisions but has lost its file 'id'. Restore that file."
                .formatted(path));
      }
    }
    byte[] created = new byte[ID_BYTES];
    new SecureRandom().nextBytes(created);
    file.write(
        ("tandem-log 1 " + HexFormat.of().formatHex(created) + "\n")
            .getBytes(StandardCharsets.US_ASCII));
    file.getFD().sync();
    syncEntries();
    return created;
  }

  private void syncEntries() {
    try (FileChannel folder = FileChannel.open(path)) {
      folder.force(true);
    } catch (IOException e) {
      Diagnostics.LOG.log(Level.DEBUG, "This system cannot sync a folder", e);
    }
  }

  private byte[] readId() throws IOException {
    byte[] content = new byte[(int) Math.min(MAX_FILE_BYTES, file.length())];
    file.readFully(content);
    Matcher matcher = CONTENT.matcher(new String(content, StandardCharsets.US_ASCII));
    if (!matcher.matches()) {
      throw new IllegalStateException(
          path.resolve("id")
              + " is damaged, or belongs to a later version of Tandem or to something else");
    }
    return HexFormat.of().parseHex(matcher.group(1));
  }

  void close() {
    try {
      file.close();
    } catch (IOException e) {
      Diagnostics.LOG.log(Level.WARNING, "Could not unlock the transaction log in " + path, e);
    }
    HELD.remove(path);
  }
}
