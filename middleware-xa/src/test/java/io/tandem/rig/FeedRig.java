package io.tandem.rig;

import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;

/**
 * One PostgreSQL database with a table {@code accounts}, and Tandems that follow it. Each has
 * shadows of its own, and so learns of the others only as another JVM would.
 */
public final class FeedRig implements AutoCloseable {
  /** So long that a stalled feed stays fresh, and only barriers and locks can save a test. */
  static final Duration PATIENT = Duration.ofMinutes(5);

  public final TestDatabase database;

  private final List<Node> nodes = new ArrayList<>();

  public FeedRig(String... schema) throws SQLException {
    this(Engine.POSTGRESQL.create(), schema);
  }

  public FeedRig(TestDatabase database, String... schema) throws SQLException {
    this.database = database;
    database.execute(
        """
        DO $$ BEGIN
          EXECUTE format('ALTER DATABASE %I SET synchronous_commit = local', current_database());
        END $$
        """,
        "CREATE TABLE accounts (id BIGINT PRIMARY KEY, owner TEXT, balance BIGINT NOT NULL)",
        "CREATE INDEX ON accounts (owner)",
        "INSERT INTO accounts VALUES (1, 'ada', 100), (2, 'bob', 100), (3, 'eve', 100)");
    database.execute(schema);
  }

  public Node node() throws Exception {
    return node(feed -> feed);
  }

  public Node node(UnaryOperator<ChangeFeed> options) throws Exception {
    return node(options, builder -> {}, database.pool(6));
  }

  public Node node(
      UnaryOperator<ChangeFeed> options, Consumer<Tandem.Builder> extra, DataSource pool)
      throws Exception {
    Wire wire = new Wire(database.url());
    try {
      Tandem.Builder builder =
          Tandem.builder()
              .database("main", pool)
              .changeFeed("main", options.apply(ChangeFeed.from(wire.url).maxStaleness(PATIENT)));
      extra.accept(builder);
      Node node = new Node(builder.build(), wire);
      nodes.add(node);
      return node;
    } catch (RuntimeException e) {
      wire.close();
      throw e;
    }
  }

  /** What any other client would do. */
  public void outside(String... statements) throws SQLException {
    database.execute(statements);
  }

  public Long committed(String sql, Object... parameters) throws SQLException {
    try (Connection connection = DriverManager.getConnection(database.url())) {
      return Rig.longs(connection, sql, parameters).get(0);
    }
  }

  public long slots() throws SQLException {
    return committed(
        "SELECT count(*) FROM pg_replication_slots WHERE database = current_database()");
  }

  /** Starts work, and returns once it has ended or is parked inside the named class. */
  public static <T> Future<T> startUntilParkedIn(String className, Callable<T> work)
      throws Exception {
    CompletableFuture<Thread> thread = new CompletableFuture<>();
    Future<T> result =
        Rig.start(
            () -> {
              thread.complete(Thread.currentThread());
              return work.call();
            });
    Eventually.until(() -> result.isDone() || Eventually.isParkedIn(className, thread.get()));
    return result;
  }

  public static final class Node {
    public final Tandem tandem;
    public final Wire wire;
    public final DataSource db;
    public final TxCache<Long, Long> balances;

    private int caches;

    public Node(Tandem tandem, Wire wire) {
      this.tandem = tandem;
      this.wire = wire;
      db = tandem.dataSource();
      balances = cache("SELECT balance FROM accounts WHERE id = ?");
    }

    public <K> TxCache<K, Long> cache(String query) {
      return tandem.cache("cache " + caches++, 1000, key -> Sql.one(db, query, key));
    }

    public int set(long id, long balance) throws SQLException {
      return Sql.update(db, "UPDATE accounts SET balance = ? WHERE id = ?", balance, id);
    }

    /** Passes a barrier, by a query in a transaction. */
    public void catchUp() throws SQLException {
      Atomic.run(
          tx -> {
            Sql.one(db, "SELECT balance FROM accounts WHERE id = -1");
            Sql.one(db, "SELECT balance FROM accounts WHERE id = -2");
          });
    }
  }

  /** Whether a key is a hit. If not, it is loaded. */
  public static <K> boolean hits(TxCache<K, ?> cache, K key) {
    long before = cache.stats().hits();
    cache.get(key);
    return cache.stats().hits() > before;
  }

  public static <K> void load(TxCache<K, ?> cache, Collection<K> keys) throws Exception {
    Eventually.until(() -> keys.stream().filter(key -> hits(cache, key)).count() == keys.size());
  }

  @Override
  public void close() throws SQLException, IOException {
    for (Node node : nodes) {
      node.tandem.close();
      node.wire.close();
    }
    database.close();
  }
}
