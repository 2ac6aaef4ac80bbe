package io.tandem.consistency.internal.stress;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.consistency.internal.stress.Channel.Kind;
import io.tandem.consistency.internal.stress.Channel.Message;
import io.tandem.sql.Guard;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxException;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.logging.LogManager;

/**
 * The program of a {@link Jvm}. It reads the database's URL from its input, prints a port, and runs
 * what comes in there on a Tandem with a change feed. It ends with its input.
 */
public final class Node {
  static final Duration STALENESS = Duration.ofMillis(500);

  private final Client client;
  private final Channel channel;

  private Node(Client client, Channel channel) {
    this.client = client;
    this.channel = channel;
  }

  /** Takes the table, the three parts of a configuration, keys, threads, and the feed's name. */
  public static void main(String[] arguments) throws IOException, SQLException {
    // Each cut of the feed would be a warning.
    LogManager.getLogManager().reset();
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    String url = input.readLine();
    Configuration configuration =
        new Configuration(
            Guard.valueOf(arguments[1]),
            Configuration.Coordinator.valueOf(arguments[2]),
            Configuration.Isolation.valueOf(arguments[3]));
    ChangeFeed feed =
        ChangeFeed.from(url + (url.contains("?") ? "&" : "?") + "ApplicationName=" + arguments[6])
            .maxStaleness(STALENESS);
    try (Scratch scratch = new Scratch(url);
        ServerSocket server = new ServerSocket(0, 100, InetAddress.getLoopbackAddress())) {
      Tandem tandem = scratch.open(configuration, Integer.parseInt(arguments[5]) + 2, feed);
      Client client =
          new TandemLists(
              tandem, configuration.guard(), arguments[0], Integer.parseInt(arguments[4]));
      startDaemon(() -> accept(server, client));
      System.out.println(server.getLocalPort());
      input.lines().forEach(ignored -> {});
    } catch (RuntimeException e) {
      System.out.println(e.getMessage());
    }
  }

  /** The work ends when its socket closes. */
  private static void startDaemon(Callable<?> work) {
    Thread thread = new Thread(new FutureTask<>(work));
    thread.setDaemon(true);
    thread.start();
  }

  private static Void accept(ServerSocket server, Client client) throws IOException {
    while (true) {
      Socket socket = server.accept();
      startDaemon(() -> new Node(client, new Channel(socket)).serve());
    }
  }

  private Void serve() throws IOException {
    try (channel) {
      while (true) {
        Message request = channel.receive();
        try {
          if (request.kind() == Kind.BEGIN) {
            channel.send(Kind.valueOf(client.atomically(this::serveBody).name()));
          } else {
            answer(request);
          }
        } catch (UncheckedIOException e) {
          throw e.getCause();
        } catch (SQLException | RuntimeException e) {
          channel.send(judge(e));
        }
      }
    }
  }

  private boolean serveBody() throws SQLException {
    try {
      channel.send(Kind.BODY);
      while (true) {
        Message request = channel.receive();
        if (request.kind() == Kind.COMMIT || request.kind() == Kind.ROLL_BACK) {
          return request.kind() == Kind.COMMIT;
        }
        answer(request);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Its numbers are a key, dice and an element. */
  private void answer(Message request) throws SQLException, IOException {
    long[] numbers = request.numbers();
    Workload.Access access =
        new Workload.Access((int) numbers[0], request.kind() != Kind.READ, (int) numbers[1]);
    long[] result = Lists.EMPTY;
    if (request.kind() == Kind.READ) {
      result = client.read(access);
    } else if (request.kind() == Kind.APPEND) {
      client.append(access, numbers[2]);
    } else if (client.extend(access.key(), numbers[2])) {
      result = new long[1];
    }
    channel.send(Kind.RESULT, result);
  }

  /** The run's faults may make Tandem give up a transaction. They excuse no other error. */
  private static Kind judge(Exception error) {
    for (Throwable cause = error; cause != null; cause = cause.getCause()) {
      if (cause instanceof TxException) {
        return cause instanceof OutcomeUnknownException ? Kind.UNKNOWN : Kind.ABORTED;
      }
    }
    error.printStackTrace();
    return Kind.BROKEN;
  }
}
