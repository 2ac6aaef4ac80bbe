package io.tandem.consistency.internal.stress;

import io.tandem.consistency.Verdict;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Tandems in several JVMs, which share one PostgreSQL. Each quarter of the run brings a fault. */
public final class ClusterTarget implements Target {
  private final Scratch scratch;
  private final Jvm.Recipe recipe;
  private final int transactions;
  private final Freshness freshness = new Freshness(Node.STALENESS);
  private final Faults faults;
  private final List<Jvm> jvms = new CopyOnWriteArrayList<>();
  private final Object replacing = new Object();
  private final Map<Journal, RemoteClient> clients = new ConcurrentHashMap<>();
  private final AtomicInteger started = new AtomicInteger();
  private final AtomicInteger begun = new AtomicInteger();

  private ClusterTarget(Scratch scratch, Connection plain, Jvm.Recipe recipe, int transactions)
      throws SQLException {
    this.scratch = scratch;
    this.recipe = recipe;
    this.transactions = transactions;
    faults = new Faults(plain, recipe.table(), freshness);
  }

  /** Creates a table of its own and starts the JVMs. {@link #close} undoes all that. */
  public static ClusterTarget open(
      @Nullable String url, Configuration configuration, Workload workload, int jvms, int threads)
      throws SQLException, IOException {
    if (url == null || !url.startsWith("jdbc:postgresql:")) {
      throw new SQLException("several JVMs need a --db that starts with jdbc:postgresql:");
    }
    Scratch scratch = new Scratch(url);
    try {
      Connection plain = scratch.createTable();
      if (!hasPublication(plain)) {
        scratch.onClose(() -> Scratch.execute(plain, "DROP PUBLICATION IF EXISTS tandem"));
      }
      Jvm.Recipe recipe =
          new Jvm.Recipe(
              url,
              scratch.table(),
              configuration,
              workload.keys(),
              threads,
              scratch.createFolder());
      ClusterTarget target = new ClusterTarget(scratch, plain, recipe, workload.plans().size());
      while (target.jvms.size() < jvms) {
        target.jvms.add(target.start());
      }
      for (Jvm jvm : target.jvms) {
        jvm.awaitReady();
      }
      return target;
    } catch (SQLException | IOException | RuntimeException e) {
      try (scratch) {
        throw e;
      }
    }
  }

  private static boolean hasPublication(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows =
            statement.executeQuery("SELECT 1 FROM pg_publication WHERE pubname = 'tandem'")) {
      return rows.next();
    }
  }

  private Jvm start() throws IOException {
    Jvm jvm = new Jvm(recipe, started.getAndIncrement());
    scratch.onClose(jvm::stop);
    return jvm;
  }

  /** A new client of one of the JVMs. */
  RemoteClient connect(int place) throws IOException {
    RemoteClient client = new RemoteClient(jvms.get(place % jvms.size()), recipe.keys());
    scratch.onClose(client::close);
    return client;
  }

  @Override
  public void run(Workload.Plan plan, Journal journal) throws SQLException {
    try {
      int count = begun.incrementAndGet();
      if (count == transactions + 1) {
        // The final reads have to show everything, so they wait out the bound.
        Faults.sleep(Node.STALENESS.toMillis());
      }
      for (int quarter = 1; quarter <= 3; quarter++) {
        if (count == Math.max(1, transactions * quarter / 4)) {
          inject(quarter);
        }
      }
      run(plan, journal, clientOf(journal));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void run(Workload.Plan plan, Journal journal, RemoteClient client) throws SQLException {
    List<Workload.Access> accesses =
        plan.accesses().stream()
            .map(
                each ->
                    new Workload.Access(
                        client.keyInHistory(each.key()), each.append(), each.dice()))
            .toList();
    int known = journal.attempts().size();
    long beganAt = System.nanoTime();
    client.run(new Workload.Plan(accesses, plan.dice()), journal);
    for (Journal.Attempt attempt : journal.attempts().subList(known, journal.attempts().size())) {
      freshness.note(attempt, client.jvm.number, beganAt);
    }
  }

  private RemoteClient clientOf(Journal journal) throws IOException {
    RemoteClient client = clients.get(journal);
    if (client == null || client.jvm.wasKilled()) {
      // Waits for the JVM that takes a killed one's place.
      synchronized (replacing) {
        client = connect(journal.process());
      }
      clients.put(journal, client);
    }
    return client;
  }

  private synchronized void inject(int quarter) throws SQLException, IOException {
    int place = (quarter - 1) % jvms.size();
    switch (quarter) {
      case 1 -> faults.cutFeed(connect(place));
      case 2 -> faults.pause(connect(place));
      default -> {
        synchronized (replacing) {
          faults.kill(jvms.get(place));
          jvms.set(place, start());
        }
      }
    }
  }

  /** Whether every read was as recent as a change feed promises. */
  public Verdict freshness() {
    return freshness.verdict();
  }

  @Override
  public void close() throws SQLException {
    scratch.close();
  }
}
