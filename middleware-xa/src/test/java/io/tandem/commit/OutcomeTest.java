package io.tandem.commit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Action;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.Site;
import io.tandem.sql.Guard;
import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.LogRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The caller is told what the databases did, and only conflicts are run again. */
class OutcomeTest {
  @RegisterExtension final FaultRig rig = new FaultRig();

  private static String stateOf(Throwable thrown) {
    return ((SQLException) thrown.getCause()).getSQLState();
  }

  private Site last() {
    return rig.sites.get(rig.sites.size() - 1);
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "H2_H2"})
  void afterCommitHandler_throws_leavesTheCommitStandingAndIsLoggedApart(Layout layout)
      throws Exception {
    rig.start(layout);
    IOException failure = new IOException();
    AtomicBoolean secondRan = new AtomicBoolean();
    Atomic.run(
        tx -> {
          rig.write();
          tx.afterCommit(
              () -> {
                throw failure;
              });
          tx.afterCommit(() -> secondRan.set(true));
        });
    assertThat(secondRan).isTrue();
    assertThat(rig.logged).extracting(LogRecord::getThrown).containsExactly(failure);
    rig.assertCounter(1);
  }

  private void incrementAndSwallowAnError() throws Exception {
    rig.incrementAnd(
        () ->
            assertThatThrownBy(() -> rig.execute(last(), "INSERT INTO counter VALUES (2, 0)"))
                .isInstanceOf(SQLException.class));
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG", "H2_PG"})
  void statement_failsAndIsCaughtOnPostgres_isReportedAsRolledBack(Layout layout) throws Exception {
    rig.start(layout);
    Throwable thrown = catchThrowable(this::incrementAndSwallowAnError);
    assertThat(thrown).isInstanceOf(RolledBackException.class);
    assertThat(stateOf(thrown)).isEqualTo("23505");
    assertThat(rig.attempts).hasValue(1);
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @EnumSource(names = {"H2_ALONE", "PG_H2"})
  void statement_failsAndIsCaughtOnH2_commitsTheRest(Layout layout) throws Exception {
    rig.start(layout);
    incrementAndSwallowAnError();
    rig.assertCounter(1);
  }

  @Test
  void fetch_failsAndIsCaught_isReportedAsRolledBack() throws Exception {
    rig.start(Layout.PG);
    Action fetch =
        () -> {
          try (Connection connection = rig.connect(rig.a);
              Statement statement = connection.createStatement()) {
            statement.setFetchSize(1);
            ResultSet rows =
                statement.executeQuery(
                    "SELECT 1 / n FROM counter WHERE id = 1 UNION ALL SELECT 1 / n FROM counter WHERE id = 2");
            assertThat(rows.next()).isTrue();
            assertThatThrownBy(rows::next).isInstanceOf(SQLException.class);
          }
        };
    assertThatThrownBy(() -> rig.incrementAnd(fetch)).isInstanceOf(RolledBackException.class);
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @CsvSource({"PG, VALIDATE", "PG, NONE", "XA_PG, NONE", "PG_PG, VALIDATE", "PG_PG, NONE"})
  void deferredConstraint_fails_isAPlainRollback(Layout layout, Guard guard) throws Exception {
    // With no guard Tandem does not run it early, so it fails in the commit or the prepare itself.
    rig.extra = builder -> builder.guard(guard);
    rig.start(layout, "CREATE TABLE child (id INT REFERENCES counter INITIALLY DEFERRED)");
    Throwable thrown =
        catchThrowable(
            () -> rig.incrementAnd(() -> rig.execute(last(), "INSERT INTO child VALUES (9)")));
    assertThat(thrown).isInstanceOf(RolledBackException.class);
    assertThat(stateOf(thrown)).isEqualTo("23503");
    assertThat(rig.attempts).hasValue(1);
    assertThat(rig.logged).isEmpty();
    rig.assertCounter(0);
  }

  @Test
  void trigger_notifiesUnderTwoPhaseCommit_failsClearlyWithNoRerun() throws Exception {
    rig.start(
        Layout.PG_PG,
        "CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql"
            + " AS 'BEGIN NOTIFY news; RETURN NULL; END'",
        "CREATE TRIGGER tell AFTER UPDATE ON counter EXECUTE FUNCTION tell()");
    assertThatThrownBy(rig::increment)
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("Two-phase commit cannot include NOTIFY");
    assertThat(rig.attempts).hasValue(1);
    rig.assertCounter(0);

    rig.execute(rig.a, FaultRig.INCREMENT, 1);
    assertThat(rig.a.counter()).isOne();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "CREATE TEMPORARY TABLE scratch (n INT)",
        "DECLARE held CURSOR WITH HOLD FOR SELECT 1"
      })
  void sessionObject_underTwoPhaseCommit_failsClearly(String sql) throws Exception {
    rig.start(Layout.H2_PG);
    assertThatThrownBy(() -> rig.incrementAnd(() -> rig.execute(rig.b, sql)))
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("temporary tables or held cursors");
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "XA_PG", "PG_PG"})
  void serializationFailure_atCommitOrPrepare_isRerunQuietly(Layout layout) throws Exception {
    rig.postgresOptions = FaultRig.SERIALIZABLE;
    rig.start(layout);
    // Write skew with an outsider, which PostgreSQL finds only when the second of the two commits.
    Future<?> skew =
        last()
            .relay()
            .at(
                layout == Layout.PG_PG ? Step.PREPARE : Step.COMMIT,
                Fault.DELAY_REQUEST,
                () ->
                    last()
                        .execute(
                            "BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT n FROM counter;"
                                + " UPDATE counter SET n = 7 WHERE id = 2; COMMIT"));
    rig.incrementAnd(() -> rig.execute(last(), FaultRig.READ, 2));
    Rig.join(skew);
    assertThat(rig.attempts).hasValue(2);
    assertThat(rig.tandem.stats().conflicts()).isOne();
    assertThat(rig.logged).isEmpty();
    rig.assertCounter(1);
  }

  @ParameterizedTest
  @MethodSource("io.tandem.rig.Setup#coordinators")
  void serializationFailure_atAStatementAndCaught_isRerunAndKeepsNothingAfterIt(Setup setup)
      throws Exception {
    try (Rig own =
        new Rig(
            setup.with(Setup.Level.SERIALIZABLE),
            "CREATE TABLE counter (id INT PRIMARY KEY, n INT)",
            "INSERT INTO counter VALUES (1, 0), (2, 0), (3, 0)")) {
      Atomic.run(
          tx -> {
            own.update(FaultRig.INCREMENT, 1);
            if (rig.attempts.incrementAndGet() == 1) {
              own.database.execute("UPDATE counter SET n = 10 WHERE id = 2");
            }
            for (int row = 2; row <= 3; row++) {
              int id = row;
              Throwable unused = catchThrowable(() -> own.update(FaultRig.INCREMENT, id));
            }
          });
      assertThat(rig.attempts).hasValue(2);
      assertThat(own.committed("SELECT n FROM counter ORDER BY id")).containsExactly(1L, 11L, 1L);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "H2_ALONE", "PG_PG", "H2_H2"})
  void deadlock_isRerun(Layout layout) throws Exception {
    rig.postgresOptions = "&options=-c%20deadlock_timeout%3D50";
    rig.start(layout);
    CountDownLatch bothHoldARow = new CountDownLatch(2);
    List<Future<?>> rivals = new ArrayList<>();
    for (int first : List.of(1, 2)) {
      rivals.add(
          Rig.start(
              () ->
                  Atomic.call(
                      tx -> {
                        rig.attempts.incrementAndGet();
                        for (Site site : rig.sites) {
                          rig.execute(site, FaultRig.INCREMENT, first);
                          bothHoldARow.countDown();
                          Rig.await(bothHoldARow);
                          rig.execute(site, FaultRig.INCREMENT, 3 - first);
                        }
                        rig.memory.update(n -> n + 1);
                        return true;
                      })));
    }
    for (Future<?> rival : rivals) {
      Rig.join(rival);
    }
    assertThat(rig.attempts).hasValueGreaterThan(2);
    rig.assertCounter(2);
  }

  @Test
  void commit_refusedOnALiveConnection_leavesItsNetworkTimeoutAsItWas() throws Exception {
    rig.extra = builder -> builder.guard(Guard.NONE);
    rig.start(Layout.PG, "CREATE TABLE child (id INT REFERENCES counter INITIALLY DEFERRED)");
    try (Connection connection = rig.connect(rig.a);
        Statement statement = connection.createStatement()) {
      assertThatThrownBy(() -> statement.execute("INSERT INTO child VALUES (9)"))
          .isInstanceOf(SQLException.class);
      assertThat(connection.getNetworkTimeout()).isZero();
    }
  }
}
