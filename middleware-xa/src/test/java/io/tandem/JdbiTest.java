package io.tandem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.transaction.SerializableTransactionRunner;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Jdbi on Tandem's data source, with no configuration. */
@ParameterizedClass
@MethodSource("io.tandem.Setup#coordinators")
class JdbiTest extends SharedRig {
  private Jdbi jdbi;
  private TxCache<Integer, Long> cells;

  @Override
  List<String> schema(Engine engine) {
    return List.of(
        "CREATE TABLE notes (id INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, body VARCHAR(9))");
  }

  @BeforeEach
  void createJdbi() {
    jdbi = Jdbi.create(rig.db);
    cells = cache(id -> jdbi.withHandle(handle -> select(handle, id)));
  }

  private static Long select(Handle handle, int id) {
    return handle
        .createQuery("SELECT v FROM cells WHERE id = :id")
        .bind("id", id)
        .mapTo(Long.class)
        .findOne()
        .orElse(null);
  }

  @Test
  void batchAndGeneratedKeys_throughJdbi_keepTheCacheFreshAndWarm() {
    assertThat(cells.getAll(List.of(1, 3))).containsOnlyKeys(1);
    jdbi.useHandle(
        handle -> {
          handle.prepareBatch("INSERT INTO cells VALUES (?, ?)").add(3, 30).add(4, 40).execute();
          assertThat(
                  handle
                      .createUpdate("INSERT INTO notes (body) VALUES ('a')")
                      .executeAndReturnGeneratedKeys("id")
                      .mapTo(Integer.class)
                      .one())
              .isEqualTo(1);
        });

    assertThat(cells.getAll(List.of(1, 3)).values()).containsExactly(10L, 30L);
    assertThat(cells.stats().loads()).isEqualTo(3);
  }

  @Test
  void jdbiTransaction_failing_undoesMemoryToo() throws Exception {
    TxRef<Integer> ref = TxRef.of(0);
    assertThatThrownBy(
            () ->
                jdbi.useTransaction(
                    handle -> {
                      ref.set(handle.execute(WRITE, 11, 1));
                      throw new ArithmeticException();
                    }))
        .isInstanceOf(ArithmeticException.class);

    assertThat(ref.get()).isZero();
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void savepoint_throughJdbi_undoesLaterSql() throws Exception {
    jdbi.useTransaction(
        TransactionIsolationLevel.SERIALIZABLE,
        handle -> {
          handle.execute(WRITE, 11, 1);
          handle.savepoint("s");
          handle.execute(WRITE, 21, 2);
          handle.rollbackToSavepoint("s");
        });
    assertThat(cells.getAll(List.of(1, 2)).values()).containsExactly(11L, 20L);
  }

  @Test
  void conflict_wrappedByJdbiInABlock_rerunsTheBlock() throws Exception {
    AtomicInteger attempts = new AtomicInteger();
    Atomic.run(tx -> jdbi.useTransaction(handle -> incrementAgainstARival(handle, attempts)));

    assertThat(attempts).hasValue(2);
    assertThat(cells.get(1)).isEqualTo(101);
  }

  @Test
  void conflict_outsideABlock_isRerunByJdbisOwnRunner() throws Exception {
    AtomicInteger attempts = new AtomicInteger();
    jdbi.setTransactionHandler(new SerializableTransactionRunner());
    jdbi.useTransaction(handle -> incrementAgainstARival(handle, attempts));

    assertThat(attempts).hasValue(2);
    assertThat(cells.get(1)).isEqualTo(101);
  }

  private void incrementAgainstARival(Handle handle, AtomicInteger attempts) throws Exception {
    long value = select(handle, 1);
    if (attempts.incrementAndGet() == 1) {
      Rig.elsewhere(() -> write(1, 100));
    }
    handle.execute(WRITE, value + 1, 1);
  }
}
