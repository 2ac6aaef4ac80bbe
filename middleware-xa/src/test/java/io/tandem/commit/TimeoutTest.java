package io.tandem.commit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import java.sql.Connection;
import java.sql.SQLTimeoutException;
import java.sql.Statement;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A transaction's timeout ends whatever it is running in the database. Each statement here would
 * otherwise outlast the test's own limit.
 */
@Timeout(60)
class TimeoutTest {
  private static final TxOptions HURRIED = TxOptions.defaults().timeout(Duration.ofMillis(400));

  @RegisterExtension final FaultRig rig = new FaultRig();

  private void assertTimesOut(String sql) throws Exception {
    // So that the time goes to the statement and not to a first use.
    rig.increment();
    assertThat(rig.tandem.footprint("a", sql)).isNotNull();
    assertThatThrownBy(
            () ->
                Atomic.with(HURRIED)
                    .run(
                        tx -> {
                          rig.write();
                          rig.execute(rig.a, sql);
                        }))
        .satisfiesAnyOf(
            thrown -> assertThat(thrown).isInstanceOf(SQLTimeoutException.class),
            thrown -> assertThat(thrown).isInstanceOf(RolledBackException.class))
        .hasMessageContaining("timed out");
    rig.increment();
    rig.assertCounter(2);
  }

  private void assertTimesOutBehind(String rival, String sql) throws Exception {
    try (Connection holder = rig.a.connect();
        Statement statement = holder.createStatement()) {
      holder.setAutoCommit(false);
      statement.execute(rival);
      assertTimesOut(sql);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "H2_ALONE", "PG_H2", "H2_PG"})
  void timeout_statementIsRunning_cancelsIt(Layout layout) throws Exception {
    rig.start(layout);
    assertTimesOut(
        rig.a.isPostgres()
            ? "SELECT pg_sleep(100)"
            : "SELECT sum(a.x * b.x % 7) FROM system_range(1, 1000000) a, system_range(1, 1000000) b");
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "H2_ALONE", "PG_H2", "H2_PG"})
  void timeout_statementWaitsForALock_cancelsIt(Layout layout) throws Exception {
    rig.poolSize = 1;
    rig.start(layout);
    String sql = "UPDATE counter SET n = 5 WHERE id = 2";
    assertTimesOutBehind(sql, sql);
    if (!rig.a.isPostgres()) {
      try (Connection connection = rig.connect(rig.a)) {
        assertThat(Rig.longs(connection, "SELECT lock_timeout()")).containsExactly(100_000L);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "H2_ALONE"})
  void timeout_lookUpOfOldValuesWaitsForALock_cancelsIt(Layout layout) throws Exception {
    rig.start(
        layout,
        "CREATE TABLE person (id INT PRIMARY KEY, name VARCHAR(9) UNIQUE)",
        "INSERT INTO person VALUES (1, 'Ada')");
    String sql = "UPDATE person SET name = 'Bo' WHERE id = 1";
    assertTimesOutBehind(sql, sql);
  }

  @Test
  void timeout_deferredConstraintWaitsForALock_cancelsIt() throws Exception {
    rig.start(Layout.PG, "CREATE TABLE child (id INT REFERENCES counter INITIALLY DEFERRED)");
    assertTimesOutBehind("DELETE FROM counter WHERE id = 2", "INSERT INTO child VALUES (2)");
  }
}
