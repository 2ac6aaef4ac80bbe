package io.tandem.consistency.internal.stress;

import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.consistency.internal.stress.Channel.Kind;
import io.tandem.consistency.internal.stress.Channel.Message;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.SQLException;

/**
 * Drives one thread of another JVM, an access at a time, so that the history stays in this one.
 *
 * <p>Refs and maps belong to one JVM, so their keys come here as {@link #keyInHistory} made them.
 */
final class RemoteClient implements Client, Closeable {
  final Jvm jvm;

  private final Channel channel;
  private final int stride;

  /** The node has begun an attempt, and so has aborted any before it. */
  private static final class NewAttempt extends RuntimeException {
    private static final long serialVersionUID = 1;

    NewAttempt() {
      super(null, null, false, false);
    }
  }

  RemoteClient(Jvm jvm, int keys) throws IOException {
    this.jvm = jvm;
    channel = jvm.connect();
    stride = (keys / Home.COUNT + 1) * Home.COUNT;
  }

  int keyInHistory(int key) {
    return Home.isRow(key) ? key : key + stride * jvm.number;
  }

  @Override
  public Status atomically(Body body) throws SQLException {
    try {
      boolean committed = tryToCommit(() -> exchange(Kind.BEGIN));
      while (!committed) {
        committed = tryToCommit(() -> exchange(body.run() ? Kind.COMMIT : Kind.ROLL_BACK));
      }
      return Status.COMMITTED;
    } catch (Failure failure) {
      return failure.status;
    }
  }

  private interface Exchanges {
    void run() throws SQLException;
  }

  private static boolean tryToCommit(Exchanges exchanges) throws SQLException {
    try {
      exchanges.run();
      return true;
    } catch (NewAttempt begun) {
      return false;
    }
  }

  @Override
  public long[] read(Workload.Access access) {
    return exchange(Kind.READ, keyInNode(access.key()), access.dice());
  }

  @Override
  public void append(Workload.Access access, long element) {
    exchange(Kind.APPEND, keyInNode(access.key()), access.dice(), element);
  }

  @Override
  public boolean extend(int key, long element) {
    return exchange(Kind.EXTEND, key, 0, element).length > 0;
  }

  private int keyInNode(int key) {
    return Home.isRow(key) ? key : key % stride;
  }

  private long[] exchange(Kind request, long... numbers) {
    Message reply;
    try {
      channel.send(request, numbers);
      reply = channel.receive();
    } catch (IOException e) {
      if (!jvm.wasKilled()) {
        throw new UncheckedIOException("A JVM stopped answering", e);
      }
      boolean mayHaveCommitted = request == Kind.COMMIT || request == Kind.EXTEND;
      throw new Failure(mayHaveCommitted ? Status.UNKNOWN : Status.ABORTED);
    }
    return switch (reply.kind()) {
      case RESULT, COMMITTED -> reply.numbers();
      case BODY -> throw new NewAttempt();
      case ABORTED -> throw new Failure(Status.ABORTED);
      case UNKNOWN -> throw new Failure(Status.UNKNOWN);
      default -> throw new IllegalStateException("A transaction failed in JVM " + jvm.number);
    };
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
