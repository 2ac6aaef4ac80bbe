package io.tandem.bench.sql;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** An {@link Instance} in a child JVM. */
final class Peer implements AutoCloseable {
  private final Process process;

  Peer(String followedUrl, String plainUrl) throws IOException {
    process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Instance.class.getName(),
                followedUrl,
                plainUrl)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
  }

  void start(String turn) throws IOException {
    Writer input = process.outputWriter();
    input.write(turn + "\n");
    input.flush();
  }

  /** Waits for the turn to end, and returns its operations per second. */
  double finish() throws IOException {
    String rate = process.inputReader().readLine();
    if (rate == null) {
      throw new IOException("The second JVM has failed");
    }
    return Double.parseDouble(rate);
  }

  @Override
  public void close() throws IOException {
    try {
      process.getOutputStream().close();
      process.onExit().completeOnTimeout(process, 1, TimeUnit.MINUTES).join();
    } finally {
      process.destroyForcibly();
    }
  }
}
