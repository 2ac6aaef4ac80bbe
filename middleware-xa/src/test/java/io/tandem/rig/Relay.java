package io.tandem.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;

/**
 * A loopback relay in front of PostgreSQL. It reads enough of the protocol to count round trips,
 * and to fail a chosen one in either direction.
 */
public final class Relay implements AutoCloseable {
  /** A step of the protocol, known by its SQL. */
  public enum Step {
    WRITE("UPDATE .*"),
    COMMIT("COMMIT"),
    ROLLBACK("ROLLBACK"),
    PREPARE("PREPARE TRANSACTION .*"),
    COMMIT_PREPARED("COMMIT PREPARED .*"),
    ROLLBACK_PREPARED("ROLLBACK PREPARED .*"),
    STATUS(".*pg_xact_status.*"),
    SCAN(".*pg_prepared_xacts.*");

    private final Pattern sql;

    Step(String sql) {
      this.sql = Pattern.compile(sql, Pattern.DOTALL);
    }
  }

  /** What becomes of a request or its reply, after the trap's action has run. */
  public enum Fault {
    /** It goes on its way. */
    DELAY_REQUEST,
    /** Both ends see the connection close. */
    CUT_REQUEST,
    /** Nothing passes any more, and neither end is told. */
    DROP_REQUEST,
    /** The client sees the connection close, and the server is never told. */
    ORPHAN_REQUEST,
    /** The client sees the connection close before the action, and the request arrives after it. */
    LATE_REQUEST,
    DELAY_REPLY,
    CUT_REPLY,
    DROP_REPLY;

    boolean hitsReply() {
      return this == DELAY_REPLY || this == CUT_REPLY || this == DROP_REPLY;
    }
  }

  /** Runs while the message is held up. */
  @FunctionalInterface
  public interface Action {
    void run() throws Exception;
  }

  private record Trap(Step step, Fault fault, Action action, CompletableFuture<Step> sprung) {}

  public final AtomicInteger roundTrips = new AtomicInteger();

  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Queue<Trap> traps = new ConcurrentLinkedQueue<>();
  private final Set<Link> links = ConcurrentHashMap.newKeySet();
  private volatile int target;
  private volatile boolean down;

  public Relay(int target) throws IOException {
    this.target = target;
    spawn(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  public CompletableFuture<Step> at(Step step, Fault fault) {
    return at(step, fault, () -> {});
  }

  /** Fails the next such step, once. The result completes when the action has run. */
  public CompletableFuture<Step> at(Step step, Fault fault, Action action) {
    Trap trap = new Trap(step, fault, action, new CompletableFuture<>());
    traps.add(trap);
    return trap.sprung;
  }

  /** Cuts every connection, and each new one until {@link #up}. */
  public void down() {
    down = true;
    links.forEach(Link::cut);
  }

  public void up() {
    down = false;
  }

  /** Cuts every connection, and leads new ones to another server. */
  public void leadTo(int port) {
    target = port;
    links.forEach(Link::cut);
  }

  @Override
  public void close() throws IOException {
    listener.close();
    down();
  }

  private void accept() throws IOException {
    while (true) {
      Link link = new Link(listener.accept());
      links.add(link);
      spawn(link::carryRequests);
    }
  }

  private static void spawn(Action work) {
    var unused =
        Rig.start(
            () -> {
              work.run();
              return true;
            });
  }

  private static void closeQuietly(Closeable socket) {
    try {
      socket.close();
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  private final class Link {
    private final Socket client;
    private final Socket server = new Socket();
    private final Map<String, String> statements = new HashMap<>();
    private volatile Trap awaitingReply;
    private volatile boolean silent;

    Link(Socket client) {
      this.client = client;
    }

    void cut() {
      closeQuietly(client);
      closeQuietly(server);
      links.remove(this);
    }

    void carryRequests() throws IOException {
      try {
        if (down) {
          return;
        }
        server.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), target));
        client.setTcpNoDelay(true);
        server.setTcpNoDelay(true);
        spawn(this::carryReplies);
        DataInputStream in = new DataInputStream(new BufferedInputStream(client.getInputStream()));
        ByteArrayOutputStream startup = new ByteArrayOutputStream();
        copyBody(in, startup);
        startup.writeTo(server.getOutputStream());
        while (true) {
          carryRequest(in);
        }
      } finally {
        if (!silent) {
          cut();
        }
      }
    }

    /** Collects messages up to the one after which the client waits. */
    private void carryRequest(DataInputStream in) throws IOException {
      ByteArrayOutputStream request = new ByteArrayOutputStream();
      List<String> sql = new ArrayList<>();
      int type;
      do {
        type = in.readUnsignedByte();
        request.write(type);
        String[] fields = new String(copyBody(in, request), UTF_8).split("\0", 3);
        switch (type) {
          case 'Q' -> sql.add(fields[0]);
          case 'P' -> statements.put(fields[0], fields[1]);
          case 'B' -> sql.add(statements.get(fields[1]));
          default -> {}
        }
      } while ("SQX".indexOf(type) < 0 || (sql.equals(List.of("BEGIN")) && in.available() > 0));
      // An empty query is the pool's test of an idle connection.
      if (sql.stream().anyMatch(each -> !each.isEmpty())) {
        roundTrips.incrementAndGet();
      }
      Trap trap = silent ? null : takeTrap(sql);
      if (trap != null && trap.fault.hitsReply()) {
        awaitingReply = trap;
      } else if (trap != null) {
        spring(trap);
      }
      if (!silent) {
        request.writeTo(server.getOutputStream());
      }
    }

    private Trap takeTrap(List<String> sql) {
      return traps.stream()
          .filter(trap -> sql.stream().anyMatch(trap.step.sql.asMatchPredicate()))
          .findFirst()
          .filter(traps::remove)
          .orElse(null);
    }

    private void carryReplies() throws IOException {
      byte[] buffer = new byte[8192];
      try {
        for (int length; (length = server.getInputStream().read(buffer)) > 0; ) {
          Trap trap = awaitingReply;
          if (trap != null) {
            awaitingReply = null;
            spring(trap);
          }
          if (!silent) {
            client.getOutputStream().write(buffer, 0, length);
          }
        }
      } finally {
        Trap missed = awaitingReply;
        if (missed != null) {
          traps.add(missed);
        }
        // An action that kills the server is over before the client learns of it.
        synchronized (this) {
          cut();
        }
      }
    }

    private synchronized void spring(Trap trap) throws IOException {
      if (trap.fault == Fault.LATE_REQUEST) {
        client.close();
      }
      try {
        trap.action.run();
        trap.sprung.complete(trap.step);
      } catch (Exception | AssertionError e) {
        trap.sprung.completeExceptionally(e);
      }
      switch (trap.fault) {
        case CUT_REQUEST, CUT_REPLY -> cut();
        case DROP_REQUEST, DROP_REPLY -> silent = true;
        case ORPHAN_REQUEST -> {
          silent = true;
          client.close();
        }
        case DELAY_REQUEST, DELAY_REPLY, LATE_REQUEST -> {}
      }
    }

    private static byte[] copyBody(DataInputStream in, ByteArrayOutputStream out)
        throws IOException {
      int length = in.readInt();
      byte[] body = in.readNBytes(length - Integer.BYTES);
      new DataOutputStream(out).writeInt(length);
      out.write(body);
      return body;
    }
  }
}
