package io.tandem.isolation;

import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static java.sql.Connection.TRANSACTION_READ_UNCOMMITTED;
import static java.sql.Connection.TRANSACTION_REPEATABLE_READ;
import static java.sql.Connection.TRANSACTION_SERIALIZABLE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tandem.Tandem;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** However the level is changed, Tandem must know when a transaction reads from one snapshot. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#engines")
class IsolationChangeTest extends SharedRig {
  private static final String FOR_THE_SESSION =
      "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL ";

  @Test
  void level_setByCall_appliesUntilTheConnectionCloses() throws Exception {
    try (Tandem tandem = Tandem.open(rig.database.pool(1))) {
      try (Connection connection = tandem.dataSource().getConnection()) {
        connection.setTransactionIsolation(TRANSACTION_SERIALIZABLE);
        assertThat(connection.getTransactionIsolation()).isEqualTo(TRANSACTION_SERIALIZABLE);
        assertThat(meetsOldSnapshot(connection)).isTrue();
      }
      assertThat(meetsOldSnapshot(tandem.dataSource())).isFalse();
    }
  }

  @Test
  void level_setBySqlForTheSession_isFollowed() throws Exception {
    try (Tandem tandem = Tandem.open(rig.database.pool(1))) {
      try (Connection connection = tandem.dataSource().getConnection()) {
        assertThat(meetsOldSnapshot(connection)).isFalse();
        execute(connection, FOR_THE_SESSION + "SERIALIZABLE");
        assertThat(connection.getTransactionIsolation()).isEqualTo(TRANSACTION_SERIALIZABLE);
        assertThat(meetsOldSnapshot(connection)).isTrue();
      }
      // A pool does not see this setting, and so does not undo it.
      assertThat(meetsOldSnapshot(tandem.dataSource())).isTrue();
    }
  }

  @Test
  void level_setBySqlForOneTransaction_isFollowed() throws Exception {
    assumeTrue(isPostgres());
    try (Connection connection = rig.db.getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
      assertThat(meetsOldSnapshot(connection)).isTrue();
      assertThat(meetsOldSnapshot(connection)).isFalse();
    }
  }

  @Test
  void level_loweredForAWhile_isNotRememberedAsThePools() throws Exception {
    try (Tandem tandem = Tandem.open(rig.database.pool(1, TRANSACTION_SERIALIZABLE))) {
      try (Connection connection = tandem.dataSource().getConnection()) {
        connection.setTransactionIsolation(TRANSACTION_READ_COMMITTED);
        connection.setAutoCommit(false);
        connection.rollback(connection.setSavepoint());
        connection.commit();
        assertThat(meetsOldSnapshot(connection)).isFalse();
      }
      assertThat(meetsOldSnapshot(tandem.dataSource())).isTrue();
    }
  }

  @Test
  void level_askedForInALoweredTransaction_isNotRememberedAsThePools() throws Exception {
    assumeTrue(isPostgres());
    try (Tandem tandem = Tandem.open(rig.database.pool(1, TRANSACTION_REPEATABLE_READ));
        Connection connection = tandem.dataSource().getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "SET TRANSACTION ISOLATION LEVEL READ COMMITTED");
      assertThat(connection.getTransactionIsolation()).isEqualTo(TRANSACTION_READ_COMMITTED);
      connection.commit();
      assertThat(meetsOldSnapshot(connection)).isTrue();
    }
  }

  @Test
  void readUncommitted_askedFor_showsNoUncommittedRow() throws Exception {
    try (ExplicitTx writer = Atomic.begin()) {
      write(1, 11);
      long seen =
          Rig.elsewhere(
              () -> {
                try (Connection connection = rig.db.getConnection()) {
                  connection.setTransactionIsolation(TRANSACTION_READ_UNCOMMITTED);
                  return Rig.longs(connection, READ, 1).get(0);
                }
              });
      assertThat(seen).isEqualTo(10);
      writer.rollback();
    }
  }

  private boolean meetsOldSnapshot(DataSource db) throws Exception {
    try (Connection connection = db.getConnection()) {
      return meetsOldSnapshot(connection);
    }
  }

  /** Reads a ref and its row after both have changed. They must agree, or else it conflicts. */
  private boolean meetsOldSnapshot(Connection connection) throws Exception {
    TxRef<Long> copy = TxRef.of(0L);
    connection.setAutoCommit(false);
    execute(connection, "UPDATE cells SET v = 10 WHERE id = 1");
    Rig.elsewhere(
        () ->
            Atomic.<Integer, SQLException>call(
                tx -> {
                  copy.set(read(2) + 1);
                  return write(2, copy.get());
                }));
    try {
      long expected = copy.get();
      assertThat(Rig.longs(connection, READ, 2)).containsExactly(expected);
      return false;
    } catch (SQLTransactionRollbackException conflict) {
      return true;
    } finally {
      connection.rollback();
      connection.setAutoCommit(true);
    }
  }
}
