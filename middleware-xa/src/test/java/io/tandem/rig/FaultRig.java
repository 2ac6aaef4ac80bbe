package io.tandem.rig;

import static io.tandem.testing.Engine.H2;
import static io.tandem.testing.Engine.POSTGRESQL;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.DurableServer;
import io.tandem.testing.Engine;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Stream;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.function.ThrowingConsumer;

/**
 * A Tandem whose databases can be made to fail, with a counter kept in memory and in each of them.
 * PostgreSQL is a durable server of the suite's own, behind a {@link Relay} for each database.
 * After each test it checks that no connection, lock, prepared branch or log record is left.
 */
public final class FaultRig implements BeforeEachCallback, AfterEachCallback {
  /** The databases, which are named a, b and c in this order. */
  public enum Layout {
    PG(false, POSTGRESQL),
    H2_ALONE(false, H2),
    XA_PG(true, POSTGRESQL),
    XA_H2(true, H2),
    PG_PG(true, POSTGRESQL, POSTGRESQL),
    PG_H2(true, POSTGRESQL, H2),
    H2_PG(true, H2, POSTGRESQL),
    H2_H2(true, H2, H2),
    PG_H2_PG(true, POSTGRESQL, H2, POSTGRESQL);

    public final boolean xa;

    @SuppressWarnings("ImmutableEnumChecker")
    private final List<Engine> engines;

    Layout(boolean xa, Engine... engines) {
      this.xa = xa;
      this.engines = List.of(engines);
    }
  }

  public static final String INCREMENT = "UPDATE counter SET n = n + 1 WHERE id = ?";
  public static final String READ = "SELECT n FROM counter WHERE id = ?";
  public static final String SERIALIZABLE =
      "&options=-c%20default_transaction_isolation%3Dserializable";

  private static final List<Logger> LOGGERS =
      List.of(Logger.getLogger("io.tandem"), Logger.getLogger("com.arjuna"));

  // Settings, which a test may change before it starts the rig.
  public Duration commitTimeout = Duration.ofSeconds(40);
  public Duration poolTimeout = Duration.ofSeconds(30);
  public int poolSize = 4;
  public Consumer<Tandem.Builder> extra = builder -> {};
  public String postgresOptions = "";
  public String furtherHosts = "";
  public boolean h2OnDisk;

  public final TxRef<Long> memory = TxRef.of(0L);
  public final AtomicInteger attempts = new AtomicInteger();
  public final List<Site> sites = new ArrayList<>();
  public final List<LogRecord> logged = new CopyOnWriteArrayList<>();

  /** Runs once, before the next XA commit on H2, which has no relay. */
  public final AtomicReference<ThrowingConsumer<XAConnection>> beforeH2Commit =
      new AtomicReference<>(connection -> {});

  public DurableServer server;
  public Path folder;
  public Path log;
  public Site a;
  public Site b;
  public Tandem tandem;
  public HikariDataSource pool;
  public TxCache<Site, Long> cache;

  private Layout layout;
  private final Handler recorder =
      new Handler() {
        @Override
        public void publish(LogRecord entry) {
          logged.add(entry);
        }

        @Override
        public void flush() {}

        @Override
        public void close() {}
      };

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    server =
        context
            .getRoot()
            .getStore(ExtensionContext.Namespace.GLOBAL)
            .getOrComputeIfAbsent(FaultRig.class, key -> startServer(), DurableServer.class);
    folder = Files.createTempDirectory("tandem-faults");
    log = folder.resolve("log");
    for (Logger logger : LOGGERS) {
      logger.addHandler(recorder);
      logger.setUseParentHandlers(false);
    }
  }

  /** Its databases are shared by all tests: with fsync on, dropping one takes a second. */
  private static DurableServer startServer() {
    try {
      DurableServer server = new DurableServer();
      new Site("", server.url(), null).execute("CREATE DATABASE one", "CREATE DATABASE two");
      return server;
    } catch (IOException | SQLException e) {
      throw new AssertionError(e);
    }
  }

  /** Creates the databases and opens Tandem. */
  public void start(Layout chosen, String... schema) throws Exception {
    create(chosen, schema);
    open();
  }

  public void create(Layout chosen, String... schema) throws Exception {
    layout = chosen;
    for (Engine engine : layout.engines) {
      Site site = site(String.valueOf((char) ('a' + sites.size())), engine);
      sites.add(site);
      if (site.isPostgres()) {
        site.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
      }
      site.execute(
          "CREATE TABLE counter (id INT PRIMARY KEY, n BIGINT);"
              + "INSERT INTO counter VALUES (1, 0), (2, 0);"
              + String.join(";", schema));
    }
    a = sites.get(0);
    b = sites.size() > 1 ? sites.get(1) : null;
  }

  private Site site(String name, Engine engine) throws IOException {
    if (engine == H2) {
      String place =
          h2OnDisk
              ? folder.resolve(name) + ";WRITE_DELAY=0"
              : "mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1";
      return new Site(name, "jdbc:h2:" + place + ";LOCK_TIMEOUT=100000", null);
    }
    String database = sites.stream().anyMatch(Site::isPostgres) ? "/two?" : "/one?";
    return new Site(name, server.url().replace("/postgres?", database), new Relay(server.port()));
  }

  /** Builds a Tandem, as an application does each time it starts. */
  public void open() {
    Tandem.Builder builder = Tandem.builder().commitTimeout(commitTimeout);
    if (layout.xa) {
      builder.transactionLog(log);
      for (Site site : sites) {
        builder.xaDatabase(site.name(), xaSource(site), poolSize);
      }
    } else {
      pool = new HikariDataSource();
      pool.setJdbcUrl(url(a));
      pool.setMaximumPoolSize(poolSize);
      pool.setMinimumIdle(0);
      pool.setConnectionTimeout(poolTimeout.toMillis());
      builder.database(a.name(), pool);
    }
    extra.accept(builder);
    tandem = builder.build();
    cache = tandem.cache("counters", 10, this::read);
  }

  private XADataSource xaSource(Site site) {
    XADataSource source = Site.xaSource(url(site));
    return site.isPostgres() ? source : watch(XADataSource.class, source, null);
  }

  /** Passes every call on, down to the resources, and runs {@link #beforeH2Commit} on the way. */
  private <T> T watch(Class<T> type, T target, XAConnection owner) {
    InvocationHandler handler =
        (self, method, arguments) -> {
          if (method.getName().equals("commit")) {
            beforeH2Commit.getAndSet(connection -> {}).accept(owner);
          }
          Object result;
          try {
            result = method.invoke(target, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
          return switch (method.getName()) {
            case "getXAConnection" ->
                watch(XAConnection.class, (XAConnection) result, (XAConnection) result);
            case "getXAResource" -> watch(XAResource.class, (XAResource) result, owner);
            default -> result;
          };
        };
    return type.cast(
        Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {type}, handler));
  }

  private String url(Site site) {
    return site.isPostgres()
        ? site.url().replaceFirst(":\\d+", "$0" + furtherHosts) + postgresOptions
        : site.url();
  }

  public void shut() {
    if (tandem != null) {
      tandem.close();
      tandem = null;
    }
    if (pool != null) {
      pool.close();
    }
  }

  public Connection connect(Site site) throws SQLException {
    return tandem.dataSource(site.name()).getConnection();
  }

  public void execute(Site site, String sql, Object... parameters) throws SQLException {
    try (Connection connection = connect(site);
        PreparedStatement statement = Rig.prepare(connection, sql, parameters)) {
      statement.execute();
    }
  }

  public long read(Site site) throws SQLException {
    try (Connection connection = connect(site)) {
      return Rig.longs(connection, READ, 1).get(0);
    }
  }

  /** Adds one to the counter everywhere, as part of the caller's transaction. */
  public void write() throws SQLException {
    attempts.incrementAndGet();
    for (Site site : sites) {
      execute(site, INCREMENT, 1);
    }
    memory.update(n -> n + 1);
  }

  public void increment() throws SQLException {
    Atomic.run(tx -> write());
  }

  public Future<?> incrementElsewhere() {
    return Rig.start(
        () -> {
          increment();
          return true;
        });
  }

  /** Increments, and then runs more work in the same transaction. */
  public void incrementAnd(Relay.Action more) throws Exception {
    Atomic.run(
        tx -> {
          write();
          more.run();
        });
  }

  /** Memory, the cache and every database hold this. */
  public void assertCounter(long expected) throws Exception {
    assertThat(memory.get()).as("memory").isEqualTo(expected);
    for (Site site : sites) {
      assertThat(site.counter()).as("database " + site.name()).isEqualTo(expected);
      assertThat(cached(site)).as("cache of " + site.name()).isEqualTo(expected);
    }
  }

  /** A pool may lend connections that a fault has killed, once each. */
  private long cached(Site site) {
    for (int dead = 0; ; dead++) {
      try {
        return cache.get(site);
      } catch (RuntimeException e) {
        if (dead == poolSize || !(e.getCause() instanceof SQLException)) {
          throw e;
        }
      }
    }
  }

  public List<Path> records() throws IOException {
    try (Stream<Path> files = Files.list(log.resolve("decisions").toRealPath())) {
      return files.toList();
    }
  }

  /** Swaps a plain file in for the records' folder, or back. Permissions would not stop root. */
  public void setLogWritable(boolean writable) throws IOException {
    Path records = log.resolve("decisions");
    Path real = folder.resolve("records");
    Path link = folder.resolve("link");
    Files.createSymbolicLink(link, writable ? real : log.resolve("id"));
    if (!Files.exists(real)) {
      Files.move(records, real);
    }
    Files.move(link, records, StandardCopyOption.ATOMIC_MOVE);
  }

  /** Commits empty transactions on a server until one has this id. */
  public static void giveAway(long id, Site site) throws Exception {
    eventually(
        "the id is given out again",
        () -> site.one("SELECT pg_current_xact_id()::text::bigint") >= id);
    assertThat(site.one("SELECT (pg_xact_status('" + id + "') = 'committed')::int")).isOne();
  }

  /** Waits for work that runs in the background. */
  public static void eventually(String what, Callable<Boolean> condition) throws Exception {
    try {
      Eventually.until(condition);
    } catch (AssertionError e) {
      throw new AssertionError("Waited in vain until " + what, e);
    }
  }

  public void awaitRest() throws Exception {
    for (Site site : sites) {
      eventually("no branch is prepared", () -> site.prepared() == 0);
      eventually("no lock is held", () -> site.locks() == 0);
    }
    if (Files.exists(log)) {
      eventually("the log is empty", () -> records().isEmpty());
    }
  }

  /** Holds every connection of every pool at once, which a leak would prevent. */
  public void occupyPools(Relay.Action meanwhile) throws Exception {
    List<Connection> held = new ArrayList<>();
    try {
      for (Site site : sites) {
        for (int taken = 0, dead = 0; taken < poolSize; taken++) {
          Connection connection = connect(site);
          try {
            Rig.longs(connection, "SELECT 1");
            held.add(connection);
          } catch (SQLException e) {
            connection.close();
            taken--;
            if (++dead > poolSize || e.getMessage().contains("timed out")) {
              throw e;
            }
          }
        }
      }
      meanwhile.run();
    } finally {
      for (Connection connection : held) {
        connection.close();
      }
    }
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    try {
      if (context.getExecutionException().isEmpty()) {
        awaitRest();
        if (tandem != null) {
          occupyPools(() -> {});
        }
      }
    } finally {
      tearDown();
    }
  }

  private void tearDown() throws Exception {
    for (Site site : sites) {
      if (site.isPostgres()) {
        site.relay().close();
      }
    }
    shut();
    server.start();
    for (Site site : sites) {
      site.wipe();
    }
    for (Logger logger : LOGGERS) {
      logger.removeHandler(recorder);
      logger.setUseParentHandlers(true);
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
