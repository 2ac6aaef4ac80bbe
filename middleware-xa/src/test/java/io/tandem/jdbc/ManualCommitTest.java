package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.Warnings;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.sql.Connection;
import java.util.List;
import javax.sql.DataSource;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Pools whose connections start with auto-commit off, and transactions that a close ends. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#engines")
class ManualCommitTest extends SharedRig {
  private final Warnings warnings = new Warnings();
  private HikariDataSource pool;
  private Tandem tandem;
  private DataSource manual;

  @BeforeEach
  void open() {
    pool = new HikariDataSource();
    pool.setJdbcUrl(rig.database.url());
    pool.setMaximumPoolSize(2);
    pool.setAutoCommit(false);
    tandem = Tandem.open(pool);
    manual = tandem.dataSource();
    warnings.messages.clear();
  }

  @AfterEach
  void close() {
    tandem.close();
    pool.close();
  }

  @AfterAll
  void stopListening() {
    warnings.close();
  }

  @Test
  void write_closedWithNoCommit_isRolledBackWithAWarning() throws Exception {
    Sql.update(manual, "DELETE FROM cells");

    assertThat(committed()).containsExactly(10L, 20L);
    assertThat(warnings.messages).singleElement().asString().contains("no commit()");
  }

  @Test
  void commitAndRollback_withNoSetAutoCommit_work() throws Exception {
    try (Connection connection = manual.getConnection()) {
      assertThat(connection.getAutoCommit()).isFalse();
      connection.commit();
      execute(connection, "DELETE FROM cells");
      connection.rollback();
      execute(connection, "DELETE FROM cells WHERE id = 1");
      connection.commit();
      assertThat(Rig.longs(connection, READ, 2)).containsExactly(20L);
    }
    assertThat(committed()).containsExactly(20L);
    assertThat(warnings.messages).isEmpty();
  }

  @Test
  void blocksAndLoaders_needNoCommit() throws Exception {
    TxCache<Integer, Long> cells = tandem.cache("cells", 10, id -> Sql.one(manual, READ, id));
    try (Connection early = manual.getConnection()) {
      Atomic.run(
          tx -> {
            assertThat(early.getAutoCommit()).isTrue();
            execute(early, "UPDATE cells SET v = 11 WHERE id = 1");
            Sql.update(manual, WRITE, 21, 2);
          });
    }
    assertThat(committed()).containsExactly(11L, 21L);
    assertThat(List.of(cells.get(1), cells.get(1))).containsOnly(11L);
    assertThat(cells.stats().hits()).isOne();
    assertThat(warnings.messages).isEmpty();
  }

  @Test
  void jdbiTransaction_inABlockOnAnEarlierHandle_commitsWithTheBlock() throws Exception {
    try (Handle early = Jdbi.create(manual).open()) {
      Atomic.run(tx -> early.execute(WRITE, 11, 1));
      Atomic.run(tx -> early.useTransaction(handle -> handle.execute(WRITE, 21, 2)));
      assertThat(committed()).containsExactly(11L, 21L);
    }
    assertThat(warnings.messages).isEmpty();
  }

  @Test
  void block_thatJoinedACursorsTransaction_isUndoneWithAWarning() throws Exception {
    TxRef<Integer> ref = TxRef.of(0);
    for (boolean sql : List.of(true, false)) {
      try (Connection cursor = rig.db.getConnection()) {
        cursor.setAutoCommit(false);
        Rig.longs(cursor, READ, 1);
        Atomic.run(
            tx -> {
              if (sql) {
                insert(3, 30);
              } else {
                ref.set(1);
              }
            });
      }
    }
    assertThat(committed()).containsExactly(10L, 20L);
    assertThat(ref.get()).isZero();
    assertThat(warnings.messages).hasSize(2).allMatch(each -> each.contains("atomic block"));
  }
}
