package io.tandem.consistency.internal.stress;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.Writer;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A child process that runs a {@link Node}. It ends by itself if this one does. */
final class Jvm {
  private static final int PATIENCE_SECONDS = 60;

  /** Differs for each JVM of a run, one that replaces another included. */
  final int number;

  /** What its feed's connections are called in the database. */
  final String feedName;

  private final Process process;
  private int port;
  private volatile boolean killed;

  /** What all the JVMs of a run are given. */
  record Recipe(
      String url, String table, Configuration configuration, int keys, int threads, Path folder) {}

  Jvm(Recipe recipe, int number) throws IOException {
    this.number = number;
    feedName = recipe.table + "_" + number;
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"));
    command.addAll(List.of("-Xmx256m", "-Djava.io.tmpdir=" + recipe.folder));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Node.class.getName()));
    Configuration configuration = recipe.configuration;
    command.addAll(
        List.of(
            recipe.table,
            configuration.guard().name(),
            configuration.coordinator().name(),
            configuration.isolation().name(),
            Integer.toString(recipe.keys),
            Integer.toString(recipe.threads),
            feedName));
    process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    // Not as an argument, which any user could see, password and all.
    Writer input = process.outputWriter();
    input.write(recipe.url + "\n");
    input.flush();
  }

  synchronized void awaitReady() throws IOException {
    if (port == 0) {
      String line = String.valueOf(process.inputReader().readLine());
      if (!line.matches("[0-9]+")) {
        throw new IOException("a JVM did not start: " + line);
      }
      port = Integer.parseInt(line);
    }
  }

  Channel connect() throws IOException {
    awaitReady();
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout((int) TimeUnit.SECONDS.toMillis(PATIENCE_SECONDS));
    return new Channel(socket);
  }

  void pause() throws IOException {
    signal("STOP");
  }

  void resume() throws IOException {
    signal("CONT");
  }

  private void signal(String name) throws IOException {
    Process kill = new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid()).start();
    if (!awaitEnd(kill) || kill.exitValue() != 0) {
      throw new IOException("Could not send SIG" + name + " to a JVM");
    }
  }

  void kill() throws IOException {
    killed = true;
    awaitEnd(process.destroyForcibly());
  }

  boolean wasKilled() {
    return killed;
  }

  /** Lets it close its Tandem. */
  void stop() throws IOException {
    try {
      process.getOutputStream().close();
      awaitEnd(process);
    } finally {
      process.destroyForcibly();
    }
  }

  /** Returns false if the process is still running when patience runs out. */
  private static boolean awaitEnd(Process process) throws IOException {
    try {
      return process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }
}
