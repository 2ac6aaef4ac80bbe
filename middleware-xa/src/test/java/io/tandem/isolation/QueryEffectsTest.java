package io.tandem.isolation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.commit.JtaTest;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.sql.Effects;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import jakarta.transaction.RollbackException;
import jakarta.transaction.TransactionManager;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/** Queries that do more than read their tables from one snapshot. */
class QueryEffectsTest {
  private static final Setup POSTGRES = Setup.of(Engine.POSTGRESQL);
  private static final String ROWS = "INSERT INTO cells VALUES (1, 50), (2, 50)";
  private static final String[] NOTIFIERS = {
    "CREATE FUNCTION ring() RETURNS int LANGUAGE plpgsql AS $$ BEGIN NOTIFY news, 'sent'; RETURN 1; END $$",
    "CREATE FUNCTION tell() RETURNS int LANGUAGE sql AS 'SELECT ring()'"
  };
  private static final String NOTIFY = "SELECT count(*) FROM pg_notify('news', 'sent')";

  @ParameterizedTest
  @ValueSource(strings = {"SELECT balance(id) FROM cells ORDER BY id", "SELECT b FROM balances"})
  void streamedQuery_whoseRoutineReads_seesOneState(String query) throws Exception {
    try (Rig rig =
            new Rig(
                POSTGRES,
                builder -> builder.declare("balance", Effects.none().reads("cells")),
                SharedRig.CELLS,
                ROWS,
                "CREATE FUNCTION balance(n int) RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT v FROM cells WHERE id = n); END'",
                "CREATE VIEW balances AS SELECT balance(id) AS b FROM cells");
        Connection connection = rig.db.getConnection();
        Statement statement = connection.createStatement()) {
      connection.setAutoCommit(false);
      statement.setFetchSize(1);
      ResultSet rows = statement.executeQuery(query);
      rows.next();
      long first = rows.getLong(1);
      Rig.elsewhere(() -> rig.update("UPDATE cells SET v = CASE id WHEN 1 THEN 40 ELSE 60 END"));
      rows.next();

      assertThat(first + rows.getLong(1)).isEqualTo(100);
      connection.commit();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void query_underLazyExecutionOnH2_seesOneState(boolean bySql) throws Exception {
    try (TestDatabase database = Engine.H2.create();
        HikariDataSource pool = new HikariDataSource()) {
      database.execute(SharedRig.CELLS, ROWS);
      pool.setJdbcUrl(database.url() + (bySql ? "" : ";LAZY_QUERY_EXECUTION=TRUE"));
      try (Tandem tandem = Tandem.open(pool);
          Connection connection = tandem.dataSource().getConnection();
          Statement statement = connection.createStatement()) {
        if (bySql) {
          statement.execute("SET LAZY_QUERY_EXECUTION TRUE");
        }
        connection.setAutoCommit(false);
        long first = Rig.longs(connection, SharedRig.READ, 1).get(0);
        ResultSet rows = statement.executeQuery("SELECT v FROM cells WHERE id = 2");
        Rig.elsewhere(
            () ->
                Sql.update(
                    tandem.dataSource(),
                    "UPDATE cells SET v = CASE id WHEN 1 THEN 40 ELSE 60 END"));
        rows.next();
        assertThat(first + rows.getLong(1)).isEqualTo(100);
        connection.commit();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {NOTIFY, "SELECT tell()"})
  void notification_onOneOfThreeDatabases_followsTheOutcome(String query, @TempDir Path log)
      throws Exception {
    int level = Connection.TRANSACTION_READ_COMMITTED;
    try (TestDatabase a = Engine.POSTGRESQL.create();
        TestDatabase b = Engine.POSTGRESQL.create();
        TestDatabase c = Engine.H2.create();
        Connection listener = listen(a)) {
      a.execute(NOTIFIERS);
      b.execute(SharedRig.CELLS, ROWS);
      c.execute(SharedRig.CELLS, ROWS);
      try (Tandem tandem =
          Tandem.builder()
              .xaDatabase("a", a.xaDataSource(level))
              .xaDatabase("b", b.xaDataSource(level))
              .xaDatabase("c", c.xaDataSource(level))
              .declare("tell", Effects.none())
              .transactionLog(log)
              .build()) {
        for (List<String> writers : List.of(List.of("b"), List.of("b", "c"))) {
          Atomic.Block<SQLException> work =
              tx -> {
                Sql.one(tandem.dataSource("a"), query);
                for (String writer : writers) {
                  Sql.update(tandem.dataSource(writer), SharedRig.WRITE, 1, 1);
                }
              };
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          tx -> {
                            work.run(tx);
                            long backend =
                                Sql.one(tandem.dataSource("b"), "SELECT pg_backend_pid()");
                            tx.onPrepare(
                                () -> {
                                  b.execute("SELECT pg_terminate_backend(" + backend + ", 30000)");
                                  return true;
                                });
                          }))
              .isInstanceOf(RolledBackException.class);
          assertThat(heard(listener)).isEmpty();

          Atomic.run(work);
          assertThat(heard(listener)).containsExactly("sent");
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {NOTIFY, "SELECT tell()"})
  void notification_beforeAnyWrite_waitsForTheCommit(String query) throws Exception {
    try (Rig rig =
            new Rig(POSTGRES, builder -> builder.declare("tell", Effects.none()), NOTIFIERS);
        Connection listener = listen(rig.database)) {
      try (ExplicitTx tx = Atomic.begin()) {
        rig.one(query);
        tx.rollback();
      }
      assertThat(heard(listener)).isEmpty();

      rig.one(query);
      assertThat(heard(listener)).containsExactly("sent");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET LOCAL pg_trgm.similarity_threshold = 0.1",
        "SELECT set_limit(0.1)",
        "SELECT loosen()",
        "SELECT declared_loosen()",
        "INSERT INTO switches VALUES (1)",
        "DO $$ BEGIN SET LOCAL pg_trgm.similarity_threshold = 0.1; END $$",
        "UPDATE pg_settings SET setting = '0.1' WHERE name = 'pg_trgm.similarity_threshold'"
      })
  void result_underAChangedSetting_isNotShared(String change) throws Exception {
    String loosen =
        "RETURNS %s LANGUAGE plpgsql AS $$ BEGIN SET LOCAL pg_trgm.similarity_threshold = 0.1; RETURN NULL; END $$";
    try (Rig rig =
        new Rig(
            POSTGRES,
            builder ->
                builder
                    .declare("declared_loosen", Effects.none())
                    .declare("set_limit", Effects.none()),
            "CREATE EXTENSION pg_trgm",
            "CREATE TABLE words (v TEXT)",
            "INSERT INTO words VALUES ('tandem bicycle shop')",
            "CREATE FUNCTION loosen() " + loosen.formatted("int"),
            "CREATE FUNCTION declared_loosen() RETURNS int LANGUAGE sql RETURN loosen()",
            "CREATE FUNCTION switched() " + loosen.formatted("trigger"),
            "CREATE TABLE switches (id INT)",
            "CREATE TRIGGER switched BEFORE INSERT ON switches FOR EACH ROW EXECUTE FUNCTION switched()")) {
      String like = "SELECT count(*) FROM words WHERE v % ?";
      TxCache<String, Long> similar = rig.tandem.cache("similar", 10, word -> rig.one(like, word));
      try (Connection changed = rig.db.getConnection()) {
        changed.setAutoCommit(false);
        Rig.longs(changed, like, "loads the extension");
        assertThat(Rig.elsewhere(() -> similar.get("tand"))).isZero();
        SharedRig.execute(changed, change);

        assertThat(similar.get("tand")).isOne();
        assertThat(Rig.elsewhere(() -> List.of(similar.get("tand"), similar.get("tand"))))
            .containsOnly(0L);
        assertThat(similar.stats().hits()).isZero();
        changed.rollback();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void notification_underJta_followsTheOutcome(boolean writes) throws Exception {
    int level = Connection.TRANSACTION_READ_COMMITTED;
    TransactionManager manager = JtaTest.narayana();
    TxRef<Integer> ref = TxRef.of(0);
    try (TestDatabase a = Engine.POSTGRESQL.create();
        TestDatabase b = Engine.H2.create();
        Connection listener = listen(a);
        Tandem tandem =
            Tandem.builder()
                .xaDatabase("a", a.xaDataSource(level))
                .xaDatabase("b", b.xaDataSource(level))
                .transactionManager(manager)
                .build()) {
      b.execute(SharedRig.CELLS, ROWS);
      for (boolean commits : List.of(false, true)) {
        manager.begin();
        Sql.one(tandem.dataSource("a"), NOTIFY);
        ref.set(1);
        if (writes) {
          Sql.update(tandem.dataSource("b"), SharedRig.WRITE, 1, 1);
        }
        if (commits) {
          manager.commit();
        } else {
          manager.getTransaction().enlistResource(refusingToPrepare());
          assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
        }
        assertThat(heard(listener)).hasSize(commits ? 1 : 0);
        assertThat(ref.get()).isEqualTo(commits ? 1 : 0);
      }
    }
  }

  private static XAResource refusingToPrepare() {
    return (XAResource)
        Proxy.newProxyInstance(
            QueryEffectsTest.class.getClassLoader(),
            new Class<?>[] {XAResource.class},
            (self, method, arguments) ->
                switch (method.getName()) {
                  case "prepare" -> throw new XAException(XAException.XA_RBROLLBACK);
                  case "hashCode", "getTransactionTimeout" -> 0;
                  case "equals" -> self == arguments[0];
                  default -> method.getReturnType() == boolean.class ? false : null;
                });
  }

  private static Connection listen(TestDatabase database) throws SQLException {
    Connection listener = DriverManager.getConnection(database.url());
    SharedRig.execute(listener, "LISTEN news");
    return listener;
  }

  /** Notifications come in commit order, so the listener's own marks the end. */
  private static List<String> heard(Connection listener) throws SQLException {
    SharedRig.execute(listener, "NOTIFY news, 'end'");
    List<String> heard = new ArrayList<>();
    while (!heard.remove("end")) {
      for (PGNotification each : listener.unwrap(PGConnection.class).getNotifications(100)) {
        heard.add(each.getParameter());
      }
    }
    return heard;
  }
}
