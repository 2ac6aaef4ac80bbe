package io.tandem.stm.internal.engine;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxOptions.Nesting;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.Stm;
import io.tandem.stm.testing.FakeStore;
import io.tandem.stm.testing.OtherThread;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

/** Shadows, and the rules of {@link Observation} for reading and writing them. */
class ShadowTest {
  private static final Atomic.Runner INDEPENDENT =
      Atomic.with(TxOptions.defaults().nesting(Nesting.INDEPENDENT));

  private final ShadowItem shadow = new ShadowItem();
  private final Set<Shadow> shadows = Set.of(shadow);
  private final TxRef<Integer> x = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  private void write() {
    Stm.current().write(shadows);
  }

  private void commitWrite(Runnable whilePrepared) {
    FakeStore store = new FakeStore();
    store.whilePrepared = whilePrepared;
    Atomic.run(tx -> store.join().write(shadows));
  }

  private void commitWriteElsewhere() {
    elsewhere(() -> commitWrite(() -> {}));
  }

  private Shadow accept(long snapshotTime) {
    return Stm.current().accept(shadows, snapshotTime, Set.of());
  }

  @Test
  void commit_movesTheEpochFirstAndStampsLaterThanAnyTimeBeforeItsEnd() {
    long epoch = Clock.epoch();
    AtomicLong during = new AtomicLong();
    commitWrite(
        () -> {
          assertThat(Clock.epoch()).isGreaterThan(epoch);
          during.set(Clock.tick());
          assertThat(shadow.isQuietSince(during.get())).isFalse();
        });

    assertThat(shadow.stamp()).isGreaterThan(during.get());
    assertThat(shadow.isQuietSince(Clock.now())).isTrue();
  }

  @Test
  void commit_twoWriters_overlapAndTheShadowIsBusyUntilBothEnd() {
    commitWrite(
        () -> {
          commitWriteElsewhere();
          assertThat(shadow.stamp()).isPositive();
          assertThat(shadow.isQuietSince(Clock.now())).isFalse();
        });

    assertThat(shadow.isQuietSince(Clock.now())).isTrue();
  }

  @Test
  void publish_olderStamp_doesNotLowerIt() {
    long older = Clock.tick();
    commitWrite(() -> {});
    shadow.tryHold();
    shadow.publish(null, older);

    assertThat(shadow.stamp()).isGreaterThan(older);
  }

  @Test
  void commit_readAndWroteTheShadow_doesNotConflictWithItself() {
    try (ExplicitTx tx = Atomic.begin()) {
      assertThat(accept(Clock.now())).isNull();
      write();
      tx.commit();
    }

    assertThat(shadow.stamp()).isPositive();
  }

  @Test
  void commit_anotherWriterOfAShadowItReadIsInFlight_conflicts() {
    try (ExplicitTx tx = Atomic.begin()) {
      accept(Clock.now());
      write();
      shadow.tryHold();
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }

  @Test
  void commit_readAShadowAndWroteARefWhileAnotherDidTheReverse_isRerun() {
    Atomic.run(
        tx -> {
          accept(Clock.now());
          x.update(n -> n + 1);
          if (runs.incrementAndGet() == 1) {
            elsewhere(
                () ->
                    Atomic.run(
                        other -> {
                          x.get();
                          write();
                        }));
          }
        });

    assertThat(runs).hasValue(2);
  }

  @Test
  void accept_stampAfterTheSnapshot_isRefusedUnlessCurrent() {
    Atomic.run(
        tx -> {
          long snapshotTime = Clock.now();
          commitWriteElsewhere();
          assertThat(accept(snapshotTime)).isSameAs(shadow);
          assertThat(Stm.current().accept(shadows, snapshotTime, shadows)).isNull();
        });
  }

  @Test
  void accept_committerInFlight_waitsAndThenRefuses() {
    AtomicReference<OtherThread<Shadow>> reader = new AtomicReference<>();
    commitWrite(
        () -> reader.set(OtherThread.call(() -> Atomic.call(tx -> accept(Clock.now()))).parked()));

    assertThat(reader.get().join()).isSameAs(shadow);
  }

  @Test
  void accept_answerNewerThanARefAlreadyRead_conflicts() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.get();
      elsewhere(
          () ->
              Atomic.run(
                  other -> {
                    x.set(1);
                    write();
                  }));
      assertThatThrownBy(() -> accept(Clock.now())).isInstanceOf(ConflictException.class);
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }

  @Test
  void awaitQuiet_committerInFlight_returnsAfterItsStamp() {
    AtomicReference<OtherThread<Shadow>> reader = new AtomicReference<>();
    commitWrite(
        () ->
            reader.set(
                OtherThread.call(
                        () ->
                            Atomic.call(
                                tx -> {
                                  Stm.current().awaitQuiet(shadows);
                                  return accept(Clock.now());
                                }))
                    .parked()));

    assertThat(reader.get().join()).isNull();
  }

  @Test
  void retry_afterReadingAShadow_wakesOnItsCommit() {
    OtherThread<Object> waiter =
        OtherThread.run(
                () ->
                    Atomic.run(
                        tx -> {
                          accept(Clock.now());
                          if (runs.incrementAndGet() == 1) {
                            tx.retry();
                          }
                        }))
            .parked();
    commitWrite(() -> {});
    waiter.join();

    assertThat(runs).hasValue(2);
  }

  @Test
  void stale_inAClosedBlock_rerunsOnlyThatBlock() {
    Atomic.run(
        tx -> {
          assertThat(runs).hasValue(0);
          Atomic.run(
              inner -> {
                if (runs.incrementAndGet() == 1) {
                  throw Stm.current().stale("too new", shadows);
                }
              });
        });

    assertThat(runs).hasValue(2);
  }

  @Test
  void snapshotTooOld_timeAfterTime_getsTheShadowReservedFromTheStart() {
    Atomic.with(TxOptions.defaults().attempts(5))
        .run(
            tx -> {
              Attempt attempt = new FakeStore().join();
              attempt.awaitWanted();
              if (shadow.watcher == null) {
                throw attempt.snapshotTooOld(shadow, "too new", shadows);
              }
            });

    assertThat(shadow.watcher).isNull();
  }

  @Test
  void snapshotTooOld_becauseOfItsOwnChild_failsClearly() {
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(2))
                    .run(
                        tx -> {
                          INDEPENDENT.run(child -> write());
                          throw Stm.current().snapshotTooOld(shadow, "too new", shadows);
                        }))
        .withMessageContaining("its own parent");
  }

  @Test
  void checkAgainstParents_refusesWhatTheParentReadButNotWhatItWrote() {
    Atomic.run(
        tx -> {
          write();
          INDEPENDENT.run(
              child -> {
                assertThat(Stm.current().isWrittenByParent(shadows)).isTrue();
                Stm.current().checkAgainstParents(shadows);
              });
          accept(Clock.now());
          assertThatIllegalStateException()
              .isThrownBy(
                  () -> INDEPENDENT.run(child -> Stm.current().checkAgainstParents(shadows)));
        });
  }
}
