package io.tandem.commit;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.internal.arjuna.utils.UuidProcessId;
import com.arjuna.ats.jta.common.jtaPropertyManager;
import io.tandem.Tandem;
import io.tandem.rig.Rig;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxOptions.Nesting;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Synchronization;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tandem inside the user's own Narayana, with one PostgreSQL and one H2. */
public class JtaTest {
  private static final List<String> NAMES = List.of("postgres", "h2");

  private static TransactionManager manager;
  private static TestDatabase postgres;
  private static TestDatabase h2;
  private static Tandem tandem;
  private static TxCache<Integer, Long> cache;

  /** Runs once, when H2 is next told to start a branch. */
  private static final AtomicReference<Callable<?>> onStart = new AtomicReference<>();

  private final TxRef<Integer> ref = TxRef.of(0);

  /** The JVM's own Narayana, set up to open no port and to keep its log in the build folder. */
  public static TransactionManager narayana() {
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    arjPropertyManager
        .getCoreEnvironmentBean()
        .setProcessImplementationClassName(UuidProcessId.class.getName());
    arjPropertyManager.getObjectStoreEnvironmentBean().setObjectStoreDir("target/narayana");
    return com.arjuna.ats.jta.TransactionManager.transactionManager();
  }

  @BeforeAll
  static void open() throws SQLException {
    manager = narayana();
    postgres = Engine.POSTGRESQL.create();
    h2 = Engine.H2.create();
    postgres.execute("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
    h2.execute("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
    tandem =
        Tandem.builder()
            .xaDatabase("postgres", postgres.xaDataSource(Connection.TRANSACTION_READ_COMMITTED), 2)
            .xaDatabase(
                "h2",
                watched(XADataSource.class, h2.xaDataSource(Connection.TRANSACTION_READ_COMMITTED)),
                2)
            .transactionManager(manager)
            .build();
    cache =
        tandem.cache(
            "n",
            10,
            id -> {
              try (Connection connection = tandem.dataSource("postgres").getConnection()) {
                return Rig.longs(connection, "SELECT n FROM t WHERE id = ?", id).get(0);
              }
            });
  }

  @AfterAll
  static void close() throws SQLException {
    tandem.close();
    postgres.close();
    h2.close();
  }

  @BeforeEach
  void reset() throws SQLException {
    for (String name : NAMES) {
      update(name, "DELETE FROM t");
      update(name, "INSERT INTO t VALUES (1, 0), (2, 0)");
    }
  }

  private static int update(String database, String sql) throws SQLException {
    try (Connection connection = tandem.dataSource(database).getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      return statement.executeUpdate();
    }
  }

  private void writeAll(int n) throws SQLException {
    ref.set(n);
    for (String name : NAMES) {
      update(name, "UPDATE t SET n = " + n + " WHERE id = 1");
    }
  }

  private void assertCommitted(int n) throws Exception {
    assertThat(elsewhere(ref::get)).isEqualTo(n);
    assertThat(elsewhere(() -> cache.get(1))).isEqualTo(n);
    for (TestDatabase database : List.of(postgres, h2)) {
      try (Connection connection = DriverManager.getConnection(database.url())) {
        assertThat(Rig.longs(connection, "SELECT n FROM t WHERE id = 1")).containsExactly((long) n);
      }
    }
  }

  private static <T> T watched(Class<T> type, Object target) {
    InvocationHandler handler =
        (self, method, arguments) -> {
          Callable<?> step = method.getName().equals("start") ? onStart.getAndSet(null) : null;
          if (step != null) {
            step.call();
          }
          try {
            Object result = method.invoke(target, arguments);
            return method.getName().startsWith("getXA")
                ? watched(method.getReturnType(), result)
                : result;
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private static Synchronization synchronization(Callable<?> before, IntConsumer after) {
    return new Synchronization() {
      @Override
      public void beforeCompletion() {
        try {
          before.call();
        } catch (Exception e) {
          throw new IllegalStateException(e);
        }
      }

      @Override
      public void afterCompletion(int status) {
        after.accept(status);
      }
    };
  }

  /** Enlists a resource of the user's own, and returns the calls that it gets. */
  private static List<String> enlistOther(boolean votesYes) throws Exception {
    List<String> calls = new ArrayList<>();
    Object resource =
        Proxy.newProxyInstance(
            JtaTest.class.getClassLoader(),
            new Class<?>[] {XAResource.class},
            // A proxy counts as serializable, so Narayana logs it, handler and all.
            (InvocationHandler & Serializable)
                (self, method, arguments) ->
                    switch (method.getName()) {
                      case "prepare", "commit", "rollback" -> {
                        calls.add(method.getName());
                        if (!votesYes && method.getName().equals("prepare")) {
                          throw new XAException(XAException.XA_RBROLLBACK);
                        }
                        yield XAResource.XA_OK;
                      }
                      case "equals", "isSameRM" -> self == arguments[0];
                      case "setTransactionTimeout" -> false;
                      case "toString" -> "other";
                      default -> 0;
                    });
    manager.getTransaction().enlistResource((XAResource) resource);
    return calls;
  }

  @Test
  void commit_refsCachesAndSql_appearTogether() throws Exception {
    List<String> handlers = new ArrayList<>();
    manager.begin();
    writeAll(1);
    Atomic.run(
        tx -> {
          tx.beforeCommit(() -> handlers.add("before " + ref.get()));
          tx.afterCommit(
              () -> handlers.add("after " + Atomic.current().isPresent() + " " + cache.get(1)));
        });
    assertThat(cache.get(1)).isOne();
    assertCommitted(0);
    manager.commit();
    assertThat(handlers).containsExactly("before 1", "after false 1");
    assertThat(Atomic.current()).isEmpty();
    assertCommitted(1);
  }

  @Test
  void rollback_undoesAll() throws Exception {
    AtomicInteger aborts = new AtomicInteger();
    manager.begin();
    writeAll(1);
    Atomic.run(tx -> tx.afterAbort(aborts::incrementAndGet));
    manager.rollback();
    assertThat(aborts).hasValue(1);
    assertCommitted(0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void memoryAlone_besideAnotherResource_followsItsVote(boolean votesYes) throws Exception {
    manager.begin();
    ref.set(1);
    List<String> calls = enlistOther(votesYes);
    if (votesYes) {
      manager.commit();
      assertThat(calls).containsExactly("prepare", "commit");
    } else {
      assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    }
    assertThat(ref.get()).isEqualTo(votesYes ? 1 : 0);
  }

  @Test
  void anotherResource_votesNo_rollsBackThePreparedDatabases() throws Exception {
    manager.begin();
    writeAll(1);
    enlistOther(false);
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertCommitted(0);
  }

  @Test
  void commit_afterAReadWentStale_rollsBack() throws Exception {
    manager.begin();
    long seen = cache.get(2);
    writeAll((int) seen + 1);
    elsewhere(() -> update("postgres", "UPDATE t SET n = 5 WHERE id = 2"));
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertCommitted(0);
  }

  @Test
  void conflict_swallowed_stillCannotCommit() throws Exception {
    TxRef<Integer> other = TxRef.of(0);
    manager.begin();
    writeAll(other.get() + 1);
    TxRef<Integer> later = TxRef.of(0);
    elsewhere(() -> Atomic.call(tx -> other.update(n -> 1) + later.update(n -> 1)));
    assertThatThrownBy(() -> Atomic.run(tx -> later.get())).isInstanceOf(ConflictException.class);
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertCommitted(0);
  }

  @Test
  void suspend_thenAnotherTransaction_keepsTheTwoApart() throws Exception {
    TxRef<Integer> inner = TxRef.of(0);
    manager.begin();
    writeAll(1);
    Transaction outer = manager.suspend();
    assertThat(ref.get()).isZero();
    manager.begin();
    assertThat(cache.get(1)).isZero();
    inner.set(7);
    update("postgres", "UPDATE t SET n = 7 WHERE id = 2");
    manager.commit();
    manager.resume(outer);
    assertThat(ref.get()).isOne();
    manager.rollback();
    assertCommitted(0);
    assertThat(inner.get()).isEqualTo(7);
    assertThat(cache.get(2)).isEqualTo(7);
  }

  @Test
  void resume_onAnotherThread_carriesOnAndCommitsThere() throws Exception {
    manager.begin();
    writeAll(1);
    Transaction moved = manager.suspend();
    elsewhere(
        () -> {
          manager.resume(moved);
          writeAll(ref.get() + 1);
          manager.commit();
          return true;
        });
    assertCommitted(2);
  }

  @Test
  void otherSynchronizations_mayWriteBeforeAndReadAfter() throws Exception {
    AtomicInteger seenAfter = new AtomicInteger();
    manager.begin();
    ref.set(1);
    manager
        .getTransaction()
        .registerSynchronization(synchronization(this::flush, status -> seenAfter.set(ref.get())));
    manager.commit();
    assertThat(seenAfter).hasValue(3);
    assertCommitted(3);
  }

  private boolean flush() throws SQLException {
    writeAll(2);
    Atomic.run(tx -> tx.beforeCommit(() -> writeAll(3)));
    return true;
  }

  @Test
  void firstAccess_fromAnInterposedSynchronization_joins() throws Exception {
    manager.begin();
    jtaPropertyManager
        .getJTAEnvironmentBean()
        .getTransactionSynchronizationRegistry()
        .registerInterposedSynchronization(synchronization(this::flush, status -> {}));
    manager.commit();
    assertCommitted(3);
  }

  @Test
  void afterCommitHandler_inAJtaTransactionOfItsOwn_isRolledBackWithThat() throws Exception {
    AtomicInteger seenInside = new AtomicInteger();
    manager.begin();
    writeAll(1);
    Atomic.run(
        tx ->
            tx.afterCommit(
                () -> {
                  Transaction ended = manager.suspend();
                  manager.begin();
                  writeAll(2);
                  seenInside.set(ref.get());
                  manager.rollback();
                  manager.resume(ended);
                }));
    manager.commit();
    assertThat(seenInside).hasValue(2);
    assertCommitted(1);
  }

  @Test
  void rollback_onAConnectionThatIsOlderThanTheTransaction_doomsIt() throws Exception {
    try (Connection connection = tandem.dataSource("h2").getConnection()) {
      connection.setAutoCommit(false);
      manager.begin();
      writeAll(1);
      connection.rollback();
      assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    }
    assertCommitted(0);
  }

  @Test
  void rollback_fromAnotherThreadWhileADatabaseJoins_doesNotDeadlock() throws Exception {
    manager.begin();
    Transaction transaction = manager.getTransaction();
    AtomicInteger rollbacks = new AtomicInteger();
    onStart.set(
        () ->
            elsewhere(
                () -> {
                  transaction.rollback();
                  return rollbacks.incrementAndGet();
                }));
    assertThatThrownBy(() -> writeAll(1)).isInstanceOf(SQLException.class);
    assertThat(rollbacks).hasValue(1);
    manager.suspend();
    assertCommitted(0);
  }

  @Test
  void closedAndIndependentBlocks_workInsideIt() throws Exception {
    manager.begin();
    writeAll(1);
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      writeAll(2);
                      tx.abort();
                    }))
        .isInstanceOf(RolledBackException.class);
    Atomic.with(TxOptions.defaults().nesting(Nesting.INDEPENDENT))
        .run(tx -> update("postgres", "UPDATE t SET n = 9 WHERE id = 2"));
    assertThat(elsewhere(() -> cache.get(2))).isEqualTo(9);
    manager.commit();
    assertCommitted(1);
  }

  @Test
  void block_withNoJtaTransaction_commitsThroughTheManagerAndIsRerun() throws Exception {
    TxRef<Integer> read = TxRef.of(1);
    AtomicInteger attempts = new AtomicInteger();
    Atomic.run(
        tx -> {
          writeAll(read.get());
          if (attempts.incrementAndGet() == 1) {
            elsewhere(() -> read.update(n -> 2));
          }
        });
    assertThat(attempts).hasValue(2);
    assertThat(manager.getTransaction()).isNull();
    assertCommitted(2);
  }

  @Test
  void timeout_fromTheReaper_letsNothingIssuedAfterItPersist() throws Exception {
    CountDownLatch aborted = new CountDownLatch(1);
    manager.setTransactionTimeout(3);
    manager.begin();
    try (Connection connection = tandem.dataSource("h2").getConnection();
        PreparedStatement late = connection.prepareStatement("UPDATE t SET n = 3 WHERE id = 1")) {
      Atomic.run(tx -> tx.afterAbort(aborted::countDown));
      writeAll(1);
      await(aborted);
      assertThatThrownBy(late::executeUpdate).isInstanceOf(SQLException.class);
    }
    assertThatThrownBy(() -> update("postgres", "UPDATE t SET n = 3"))
        .isInstanceOf(SQLException.class);
    assertThatThrownBy(() -> ref.set(3)).isInstanceOf(RolledBackException.class);
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertCommitted(0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void timeout_duringAStatementInABlock_cancelsItAndFreesTheConnections(boolean joined)
      throws Exception {
    manager.setTransactionTimeout(3);
    if (joined) {
      manager.begin();
    }
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      writeAll(1);
                      assertThatThrownBy(
                              () ->
                                  update(
                                      "postgres",
                                      "UPDATE t SET n = 4 WHERE id = 2 AND pg_sleep(600) IS NULL"))
                          .isInstanceOf(SQLException.class);
                      writeAll(3);
                    }))
        .isInstanceOfAny(SQLException.class, RolledBackException.class);
    if (joined) {
      manager.rollback();
    }
    assertCommitted(0);
  }

  @Test
  void memory_inTheManagersLog_isRestoredAsAResourceWithNothingToDo() throws Exception {
    List<XAResource> enlisted = new ArrayList<>();
    manager.begin();
    ref.set(1);
    ((com.arjuna.ats.jta.transaction.Transaction) manager.getTransaction())
        .getResources()
        .keySet()
        .forEach(enlisted::add);
    manager.rollback();

    ByteArrayOutputStream log = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(log)) {
      out.writeObject(enlisted.get(0));
    }
    try (ObjectInputStream in =
        new ObjectInputStream(new ByteArrayInputStream(log.toByteArray()))) {
      XAResource restored = (XAResource) in.readObject();
      restored.commit(null, false);
      assertThat(restored.getClass().getName()).isEqualTo("io.tandem.internal.LostMemory");
    }
    assertThat(ref.get()).isZero();
  }
}
