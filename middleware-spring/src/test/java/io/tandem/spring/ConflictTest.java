package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.ConflictException;
import io.tandem.stm.TxRef;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** How conflicts surface, and when a method is rerun. */
@ParameterizedClass
@EnumSource(names = {"JDBC_CACHE_FIRST", "JPA_CACHE_FIRST"})
class ConflictTest extends AppTest {
  private final AtomicInteger runs = new AtomicInteger();

  /** Copies the ref to a row, and loses at its commit in the first runs. */
  private void copyAndLose(int times) {
    rename(1, ref.get());
    if (runs.incrementAndGet() <= times) {
      setElsewhere(ref, "changed " + runs);
    }
  }

  private void loseAtARef() {
    copyAndLose(1);
    ref.get();
  }

  private void loseAtAStatement() {
    name(2);
    App.elsewhere(() -> rename(2, "changed"));
    name(2);
  }

  private PlatformTransactionManager manager() {
    return app.context.getBean("transactionManager", PlatformTransactionManager.class);
  }

  private void assertConflicts(Transactions.Work work) {
    assertThatThrownBy(work::run).isInstanceOf(ConcurrencyFailureException.class);
    assertThat(name(1)).isEqualTo("Ada");
  }

  @Test
  void conflict_atCommit_isNotRerunByDefault() {
    assertConflicts(() -> tx.required(() -> copyAndLose(1)));
    assertThat(runs).hasValue(1);
  }

  @Test
  void conflict_atARefOrAStatement() {
    assertThatThrownBy(() -> tx.required(this::loseAtARef))
        .isInstanceOf(ConcurrencyFailureException.class)
        .hasCauseInstanceOf(ConflictException.class);
    assertConflicts(() -> tx.required(this::loseAtAStatement));
  }

  @Test
  void conflict_inATemplate() {
    TransactionTemplate template = new TransactionTemplate(manager());
    assertConflicts(() -> template.executeWithoutResult(status -> loseAtARef()));
    assertConflicts(() -> template.executeWithoutResult(status -> loseAtAStatement()));
    assertConflicts(() -> template.executeWithoutResult(status -> copyAndLose(2)));
  }

  @Test
  void conflict_inACallbackAfterTheCommit_doesNotInviteARepeat() {
    TransactionSynchronization losing =
        new TransactionSynchronization() {
          @Override
          public void afterCommit() {
            TransactionTemplate template = new TransactionTemplate(manager());
            template.setPropagationBehavior(TransactionTemplate.PROPAGATION_REQUIRES_NEW);
            template.executeWithoutResult(status -> loseAtAStatement());
          }
        };
    assertThatThrownBy(
            () ->
                tx.thrice(
                    () -> {
                      rename(1, name(1) + "!");
                      TransactionSynchronizationManager.registerSynchronization(losing);
                    }))
        .isInstanceOf(TransactionSystemException.class)
        .hasMessageContaining("has committed")
        .hasCauseInstanceOf(ConcurrencyFailureException.class);
    assertThat(name(1)).isEqualTo("Ada!");
  }

  @Test
  void conflict_swallowed_stillFails() {
    assertConflicts(
        () ->
            tx.required(
                () ->
                    assertThatThrownBy(this::loseAtARef)
                        .isInstanceOf(ConcurrencyFailureException.class)));
  }

  @Test
  void conflict_withACacheHit() throws Exception {
    cached.plain(2);
    assertConflicts(
        () ->
            tx.required(
                () -> {
                  rename(1, (String) cached.plain(2));
                  App.elsewhere(() -> rename(2, "changed"));
                }));
    assertThat(body.calls).hasValue(1);
  }

  @Test
  void rerun_commitsOnce() throws Exception {
    TxRef<Integer> commits = TxRef.of(0);
    tx.thrice(
        () -> {
          commits.update(n -> n + 1);
          copyAndLose(2);
        });
    assertThat(runs).hasValue(3);
    assertThat(commits.get()).isEqualTo(1);
    assertThat(name(1)).isEqualTo("changed 2");
  }

  @Test
  void rerun_givesUpAfterItsAttempts() {
    assertConflicts(() -> tx.thrice(() -> copyAndLose(3)));
    assertThat(runs).hasValue(3);
  }

  @Test
  void rerun_whateverTheMethodMadeOfTheConflict() throws Exception {
    tx.thrice(
        () -> {
          try {
            loseAtARef();
          } catch (ConcurrencyFailureException e) {
            fail();
          }
        });
    assertThat(runs).hasValue(2);
  }

  @Test
  void rerun_notOfAMethodThatJoins() {
    assertConflicts(() -> tx.required(() -> tx.thrice(this::loseAtARef)));
    assertThat(runs).hasValue(1);
  }

  @Test
  void rerun_notAfterLosingToItsOwnInnerTransaction() {
    assertConflicts(
        () ->
            tx.thrice(
                () -> {
                  rename(1, ref.get());
                  tx.requiresNew(() -> ref.set("changed " + runs.incrementAndGet()));
                }));
    assertThat(runs).hasValue(1);
  }

  @Test
  void rerun_notAfterAnotherFailure() {
    assertConflicts(
        () ->
            tx.thrice(
                () -> {
                  runs.incrementAndGet();
                  throw new ConcurrencyFailureException("of some other system");
                }));
    assertThat(runs).hasValue(1);
  }

  @Test
  void rerun_underContention_losesNoUpdate() {
    TxRef<Integer> count = TxRef.of(0);
    rename(1, "0");
    Transactions.Work increment =
        () -> {
          int stored = Integer.parseInt((String) cached.plain(1));
          assertThat(count.get()).isEqualTo(stored);
          rename(1, String.valueOf(count.update(n -> n + 1)));
        };
    List<CompletableFuture<Boolean>> workers =
        Stream.generate(
                () ->
                    App.inBackground(
                        () -> {
                          for (int i = 0; i < 40; i++) {
                            tx.persistently(increment);
                          }
                          return true;
                        }))
            .limit(4)
            .toList();
    workers.forEach(CompletableFuture::join);
    assertThat(count.get()).isEqualTo(160);
    assertThat(name(1)).isEqualTo("160");
  }
}
