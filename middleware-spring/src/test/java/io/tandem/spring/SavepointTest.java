package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.Tx;
import io.tandem.stm.TxMap;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** Savepoints, which only the JDBC manager has. */
@ParameterizedClass
@EnumSource(names = "JDBC_CACHE_FIRST")
class SavepointTest extends AppTest {
  @Test
  void nested_failedStatement_letsTheOthersCommit() throws Exception {
    TxMap<Long, String> added = new TxMap<>();
    List<Long> refused = new ArrayList<>();
    tx.required(
        () -> {
          for (long id : List.of(3L, 1L, 4L, 2L)) {
            try {
              tx.nested(
                  () -> {
                    added.put(id, "x");
                    jdbc.update("INSERT INTO members VALUES (?, 'x')", id);
                  });
            } catch (DuplicateKeyException e) {
              refused.add(id);
            }
          }
        });
    assertThat(refused).containsExactly(1L, 2L);
    assertThat(added).isEqualTo(Map.of(3L, "x", 4L, "x")).hasSize(2);
    assertThat(List.of(name(1), name(3), name(4))).containsExactly("Ada", "x", "x");
  }

  @Test
  void nested_failure_dropsItsHandlers() throws Exception {
    List<String> ran = new ArrayList<>();
    tx.required(
        () -> {
          assertThatThrownBy(
                  () ->
                      tx.nested(
                          () -> {
                            Tx current = Atomic.current().orElseThrow();
                            current.afterCommit(() -> ran.add("commit"));
                            current.afterAbort(() -> ran.add("abort"));
                            Atomic.run(block -> rename(1, "undone"));
                            fail();
                          }))
              .isInstanceOf(Failure.class);
          Atomic.run(block -> rename(2, "kept"));
        });
    assertThat(ran).containsExactly("abort");
    assertThat(List.of(name(1), name(2))).containsExactly("Ada", "kept");
  }

  @Test
  void nested_failure_keepsItsReads() {
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      assertThatThrownBy(() -> tx.nested(() -> Integer.parseInt(ref.get())))
                          .isInstanceOf(NumberFormatException.class);
                      setElsewhere(ref, "1");
                      rename(1, "ref is no number");
                    }))
        .isInstanceOf(ConcurrencyFailureException.class);
  }

  @Test
  void nested_conflict_surfacesAsSuchAndFailsTheWhole() {
    TransactionTemplate nested =
        new TransactionTemplate(app.bean(TransactionTemplate.class).getTransactionManager());
    nested.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED);
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      rename(1, ref.get());
                      setElsewhere(ref, "changed");
                      assertThatThrownBy(() -> nested.execute(status -> ref.get()))
                          .isInstanceOf(ConcurrencyFailureException.class);
                    }))
        .isInstanceOf(ConcurrencyFailureException.class);
    assertThat(name(1)).isEqualTo("Ada");
  }

  @Test
  void savepoint_setByHand_undoesMemoryEachTime() {
    app.bean(TransactionTemplate.class)
        .executeWithoutResult(
            status -> {
              ref.set("kept");
              Object savepoint = status.createSavepoint();
              for (int round = 0; round < 2; round++) {
                ref.set("undone");
                rename(1, "undone");
                status.releaseSavepoint(status.createSavepoint());
                ref.set("undone too");
                status.rollbackToSavepoint(savepoint);
                assertThat(ref.get()).isEqualTo("kept");
              }
              rename(2, "kept");
            });
    assertThat(List.of(ref.get(), name(1), name(2))).containsExactly("kept", "Ada", "kept");
  }

  @Test
  void nested_failure_takesItsPutWithIt() throws Exception {
    tx.required(
        () -> {
          body.loader = id -> "put";
          assertThatThrownBy(() -> tx.nested(() -> Integer.parseInt((String) cached.put(1))))
              .isInstanceOf(NumberFormatException.class);
          body.loader = this::name;
          assertThat(cached.besidePut(1)).isEqualTo("Ada");
        });
    assertThat(cached.besidePut(1)).isEqualTo("Ada");
  }
}
