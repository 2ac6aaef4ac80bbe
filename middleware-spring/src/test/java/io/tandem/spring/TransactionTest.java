package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Memory goes wherever SQL goes, under either manager. */
@ParameterizedClass
@EnumSource(names = {"JDBC_CACHE_FIRST", "JPA_CACHE_FIRST", "JPA_TRANSACTION_FIRST"})
class TransactionTest extends AppTest {
  private final TxRef<String> second = TxRef.of("old");

  private void writeFirst() {
    ref.set("new");
    rename(1, "new");
  }

  private void writeSecond() {
    second.set("new");
    rename(2, "new");
  }

  private void assertWritten(boolean first, boolean other) {
    assertThat(List.of(ref.get(), name(1), second.get(), name(2)))
        .containsExactly(
            first ? "new" : "old",
            first ? "new" : "Ada",
            other ? "new" : "old",
            other ? "new" : "Grace");
  }

  private void assertFails(Transactions.Work work) {
    assertThatThrownBy(work::run).isInstanceOf(Failure.class);
  }

  private Transactions.Work thenFail(Transactions.Work work) {
    return () -> {
      work.run();
      fail();
    };
  }

  @Test
  void required_showsNothingUntilItCommits() throws Exception {
    tx.required(
        () -> {
          writeFirst();
          tx.required(this::writeSecond);
          App.elsewhere(
              () -> {
                assertWritten(false, false);
                return true;
              });
        });
    assertWritten(true, true);
  }

  @Test
  void required_failure_rollsBackRefsCollectionsAndRows() {
    TxMap<Long, String> map = new TxMap<>();
    assertFails(
        () ->
            tx.required(
                () -> {
                  map.put(1L, "new");
                  writeFirst();
                  fail();
                }));
    assertWritten(false, false);
    assertThat(map).isEmpty();
  }

  @Test
  void required_withMemoryOnly_borrowsNoConnection() throws Exception {
    long before = app.borrows();
    tx.required(() -> ref.set("new"));
    assertThat(ref.get()).isEqualTo("new");
    assertThat(app.borrows()).isEqualTo(before);
  }

  @Test
  void required_innerFailureIsCaught_rollsBackAll() {
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      writeFirst();
                      assertFails(() -> tx.required(thenFail(this::writeSecond)));
                    }))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertWritten(false, false);
  }

  @Test
  void requiresNew_seesNothingOfTheOuterAndOutlivesIt() {
    assertFails(
        () ->
            tx.required(
                () -> {
                  writeFirst();
                  tx.requiresNew(
                      () -> {
                        assertWritten(false, false);
                        writeSecond();
                      });
                  assertWritten(true, true);
                  fail();
                }));
    assertWritten(false, true);
  }

  @Test
  void requiresNew_failure_leavesTheOuter() throws Exception {
    tx.required(
        () -> {
          assertFails(() -> tx.requiresNew(thenFail(this::writeSecond)));
          writeFirst();
        });
    assertWritten(true, false);
  }

  @Test
  void requiresNew_inAnAtomicBlock_isApartFromIt() {
    assertFails(
        () ->
            Atomic.run(
                block -> {
                  tx.required(this::writeFirst);
                  tx.requiresNew(this::writeSecond);
                  fail();
                }));
    assertWritten(false, true);
  }

  @Test
  void requiresNew_belowABlockInATransaction_isApartFromBoth() {
    assertFails(
        () ->
            tx.required(
                () -> {
                  Atomic.run(
                      block -> {
                        writeFirst();
                        tx.requiresNew(this::writeSecond);
                      });
                  fail();
                }));
    assertWritten(false, true);
  }

  @Test
  void notSupported_suspendsMemoryToo() {
    assertFails(
        () ->
            tx.required(
                () -> {
                  ref.set("new");
                  tx.notSupported(
                      () -> {
                        assertThat(Atomic.current()).isEmpty();
                        assertWritten(false, false);
                        tx.never(this::writeSecond);
                      });
                  assertThat(ref.get()).isEqualTo("new");
                  rename(1, "new");
                  fail();
                }));
    assertWritten(false, true);
  }

  @Test
  void supportsAndMandatory_joinATransaction() {
    assertFails(
        () ->
            tx.required(
                () -> {
                  tx.supports(this::writeFirst);
                  tx.mandatory(this::writeSecond);
                  fail();
                }));
    assertWritten(false, false);
  }

  @Test
  void supports_withNoTransaction_commitsEachStep() {
    assertFails(() -> tx.supports(thenFail(this::writeFirst)));
    assertWritten(true, false);
  }

  @Test
  void mandatoryAndNever_refuseAsUsual() {
    assertThatThrownBy(() -> tx.mandatory(this::writeFirst))
        .isInstanceOf(IllegalTransactionStateException.class);
    assertThatThrownBy(() -> tx.required(() -> tx.never(this::writeFirst)))
        .isInstanceOf(IllegalTransactionStateException.class);
    assertWritten(false, false);
  }

  @Test
  void nested_failure_undoesOnlyItself() throws Exception {
    tx.nested(
        () -> {
          writeFirst();
          assertThatThrownBy(
                  () ->
                      tx.nested(
                          () -> {
                            ref.set("overwritten");
                            tx.nested(this::writeSecond);
                            fail();
                          }))
              // Spring has no savepoints for Hibernate.
              .isInstanceOf(
                  setup.jpa ? NestedTransactionNotSupportedException.class : Failure.class);
        });
    assertWritten(true, false);
  }

  @Test
  void anotherManagersTransaction_leavesMemoryWithTheConnection() {
    TransactionTemplate other =
        new TransactionTemplate(
            app.context.getBean("otherManager", PlatformTransactionManager.class));
    assertFails(
        () ->
            tx.required(
                () -> {
                  other.executeWithoutResult(
                      status -> {
                        writeFirst();
                        assertFails(() -> tx.notSupported(thenFail(this::writeSecond)));
                      });
                  assertWritten(true, true);
                  fail();
                }));
    assertWritten(false, true);
  }

  @Test
  void readOnly_refusesWritesToBoth() throws Exception {
    tx.readOnly(
        () -> {
          assertThatThrownBy(() -> ref.set("new")).hasMessageContaining("read-only");
          assertThatThrownBy(() -> rename(1, "new")).hasMessageContaining("read-only");
          tx.requiresNew(this::writeSecond);
        });
    assertWritten(false, true);
  }

  @Test
  void readOnly_inAnAtomicBlock_endsWithTheMethod() throws Exception {
    Atomic.run(
        block -> {
          tx.readOnly(
              () -> assertThatThrownBy(() -> ref.set("x")).hasMessageContaining("read-only"));
          writeFirst();
        });
    assertWritten(true, false);
  }

  @Test
  void timeout_coversMemory() {
    assertThatThrownBy(
            () ->
                tx.withinASecond(
                    () -> {
                      ref.set("new");
                      Thread.sleep(1_050);
                    }))
        .isInstanceOf(TransactionTimedOutException.class);
    assertWritten(false, false);
  }

  @Test
  void timeout_endsARunningStatement() {
    assertThatThrownBy(
            () ->
                tx.withinASecond(
                    () -> {
                      writeFirst();
                      jdbc.execute("SELECT pg_sleep(60)");
                    }))
        // Spring has given the statement a timeout of its own, which may fire first.
        .isInstanceOfAny(TransactionTimedOutException.class, DataAccessException.class)
        .hasStackTraceContaining("pg_sleep");
    assertWritten(false, false);
  }

  @Test
  void isolation_reachesTheDatabaseForOneTransaction() throws Exception {
    String show = "SELECT current_setting('transaction_isolation')";
    tx.serializable(
        () -> {
          writeFirst();
          assertThat(jdbc.queryForObject(show, String.class)).isEqualTo("serializable");
        });
    tx.required(
        () -> assertThat(jdbc.queryForObject(show, String.class)).isEqualTo("read committed"));
    assertWritten(true, false);
  }

  @Test
  void rollbackRules_byDefault_commitOnACheckedException() {
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      writeFirst();
                      throw new IOException();
                    }))
        .isInstanceOf(IOException.class);
    assertWritten(true, false);
  }

  @Test
  void rollbackRules_applyToMemory() {
    assertFails(() -> tx.withRulesReversed(thenFail(this::writeFirst)));
    assertThatThrownBy(
            () ->
                tx.withRulesReversed(
                    () -> {
                      writeSecond();
                      throw new IOException();
                    }))
        .isInstanceOf(IOException.class);
    assertWritten(true, false);
  }

  @Test
  void template_setRollbackOnly_rollsBackMemory() {
    app.bean(TransactionTemplate.class)
        .executeWithoutResult(
            status -> {
              writeFirst();
              status.setRollbackOnly();
            });
    assertWritten(false, false);
  }

  @Test
  void commit_refusedByTheDatabase_rollsBackMemory() {
    assertThatThrownBy(
            () ->
                tx.thrice(
                    () -> {
                      writeFirst();
                      spoilCommit();
                    }))
        .isInstanceOf(DataIntegrityViolationException.class);
    assertWritten(false, false);
  }

  @Test
  void commit_vetoed_isNoConcurrencyFailure() {
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      writeFirst();
                      Atomic.current().orElseThrow().onPrepare(() -> false);
                    }))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertWritten(false, false);
  }

  @Test
  void commit_withAnExplicitTransactionLeftOpen_failsAndLeavesNothing() {
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      Atomic.begin();
                      writeFirst();
                    }))
        .isInstanceOf(UnexpectedRollbackException.class)
        .hasMessageContaining("still open");
    assertWritten(false, false);
  }

  @Test
  void afterCommitCallbacks_runOutsideTheTransaction() throws Exception {
    List<Object> seen = new ArrayList<>();
    tx.readOnly(() -> Atomic.current().orElseThrow().afterCommit(() -> seen.add(name(1))));
    tx.required(
        () -> {
          Atomic.current().orElseThrow().afterCommit(this::writeFirst);
          TransactionSynchronizationManager.registerSynchronization(
              new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                  rename(2, "new");
                  second.set("new");
                  seen.add(App.elsewhere(() -> name(1) + ref.get() + name(2) + second.get()));
                }
              });
        });
    assertThat(seen).containsExactly("Ada", "newnewnewnew");
  }
}
