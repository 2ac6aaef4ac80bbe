package io.tandem.consistency.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.internal.history.Execution;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;

/** Decodes a history and hands it to the reader of its format. */
public final class HistoryReader {
  private static final Pattern JSON = Pattern.compile("\\[?\\s*\\{\\s*\"");
  private static final Pattern EDN = Pattern.compile("[\\[({]|#_|#[\\w./-]+\\s*\\{");

  private HistoryReader() {}

  public static Execution read(Path file) throws IOException {
    if (Files.size(file) > Limits.SIZE) {
      throw Limits.exceeded(1, Limits.SIZE, "bytes");
    }
    try (InputStream bytes = Files.newInputStream(file)) {
      return read(bytes);
    }
  }

  /** Reads UTF-8, or UTF-16 with a byte-order mark, and leaves the stream open. */
  public static Execution read(InputStream bytes) throws IOException {
    PushbackInputStream stream = new PushbackInputStream(bytes, 2);
    byte[] start = stream.readNBytes(2);
    stream.unread(start);
    int mark = start.length < 2 ? 0 : (start[0] & 0xFF) << 8 | (start[1] & 0xFF);
    Charset charset = mark == 0xFEFF || mark == 0xFFFE ? StandardCharsets.UTF_16 : UTF_8;
    return read(new Text(new InputStreamReader(stream, charset)));
  }

  public static Execution parse(String text) {
    try {
      return read(new Text(new StringReader(text)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Execution read(Text text) throws IOException {
    text.skipBlanks();
    String start = text.ahead(4096);
    if (start.indexOf('\0') >= 0) {
      throw text.error("this is not text in UTF-8, or in UTF-16 with a byte-order mark");
    }
    Execution execution;
    if (JSON.matcher(start).lookingAt()) {
      execution = JepsenReader.read(new JsonEntries(text));
    } else if (EDN.matcher(start).lookingAt()) {
      execution = JepsenReader.read(new EdnEntries(text));
    } else {
      execution = NotationReader.read(text);
    }
    // Every model holds of nothing, which would hide a wrong file or a run that never started.
    if (execution.size() == 0) {
      throw new InvalidHistoryException(1, "the history has no transactions");
    }
    return execution;
  }
}
