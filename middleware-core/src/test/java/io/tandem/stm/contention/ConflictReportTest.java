package io.tandem.stm.contention;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxRef;
import io.tandem.stm.TxSet;
import io.tandem.stm.TxSortedMap;
import java.util.Comparator;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** A conflict that is not rerun says what it was about, and shows no key or value. */
class ConflictReportTest {
  private final TxRef<Integer> bystander = TxRef.named("bystander", 0);
  private final AtomicInteger serial = new AtomicInteger();

  /** The message when, in each of two attempts, another thread changes what was read. */
  private String report(Supplier<?> read, Runnable change) {
    return catchThrowableOfType(
            ConflictException.class,
            () ->
                Atomic.with(TxOptions.defaults().attempts(2))
                    .run(
                        tx -> {
                          bystander.update(n -> n + 1);
                          Object unused = read.get();
                          elsewhere(change);
                        }))
        .getMessage();
  }

  private String secret() {
    return "secret" + serial.incrementAndGet();
  }

  @Test
  void ref_staleAtCommit_isNamed() {
    TxRef<String> ref = TxRef.named("motto", secret());
    assertThat(report(ref::get, () -> ref.set(secret())))
        .isEqualTo(
            "Gave up after 2 conflicting attempt(s). In the last, another transaction changed what"
                + " it had read: TxRef 'motto'");
  }

  @Test
  void ref_staleAtALaterReadOfAnExplicitTransaction_isNamed() {
    TxRef<Integer> ref = TxRef.named("first", 0);
    try (ExplicitTx tx = Atomic.begin()) {
      ref.get();
      elsewhere(() -> Atomic.run(other -> bystander.set(ref.update(n -> n + 1))));
      assertThat(catchThrowableOfType(ConflictException.class, bystander::get))
          .hasMessageEndingWith("TxRef 'first'");
      tx.rollback();
    }
  }

  @Test
  void ref_withNoName_isShownByIdentityAndType() {
    TxRef<String> ref = TxRef.of(secret());
    assertThat(report(ref::get, () -> ref.set(secret())))
        .endsWith(ref.toString())
        .containsPattern("TxRef@\\w+ of java.lang.String$");
  }

  @Test
  void mapAndSet_staleInAKeyOrInSize_areNamed() {
    TxMap<String, String> map = TxMap.named("logins");
    TxSet<String> set = TxSet.named("known");
    TxSet<String> unnamed = new TxSet<>();

    assertThat(report(() -> map.get("secret"), () -> map.put("secret", secret())))
        .endsWith("a java.lang.String key of TxMap 'logins'")
        .doesNotContain("secret");
    assertThat(report(set::size, () -> set.add(secret()))).endsWith(": TxSet 'known'");
    assertThat(report(unnamed::size, () -> unnamed.add(secret()))).endsWith(": an unnamed TxSet");
  }

  @Test
  void sortedMap_staleInANodeOrALink_isNamed() {
    TxSortedMap<String, String> map = TxSortedMap.named("ranks", Comparator.reverseOrder());
    for (int i = 0; i < 9; i++) {
      map.put(secret(), "");
    }

    assertThat(map.firstKey()).isEqualTo("secret9");
    assertThat(report(() -> map.get("secret1"), () -> map.put("secret1", secret())))
        .endsWith(": TxSortedMap 'ranks'");
    assertThat(report(map::firstKey, map::pollFirstEntry)).endsWith(": TxSortedMap 'ranks'");
  }

  @Test
  void sortedMaps_ofWhichEitherMayHoldTheStaleNode_areBothNamed() {
    TxSortedMap<Integer, String> one = TxSortedMap.named("one");
    TxSortedMap<Integer, String> two = TxSortedMap.named("two");
    two.put(1, "");

    assertThat(report(() -> one.get(two.get(1).length()), () -> two.put(1, secret())))
        .endsWith(": TxSortedMap 'one' or TxSortedMap 'two'");
  }

  @Test
  void queue_staleAtAnEndOrInALink_isNamed() {
    TxQueue<String> queue = TxQueue.named("jobs", 9);
    assertThat(report(queue::size, () -> queue.add(secret()))).endsWith(": TxQueue 'jobs'");
    assertThat(report(queue::toArray, () -> queue.add(secret()))).endsWith(": TxQueue 'jobs'");
    assertThat(queue.remainingCapacity()).isEqualTo(5);
  }

  @Test
  void named_withNull_isRefused() {
    assertThatNullPointerException().isThrownBy(() -> TxRef.named(null, 0)).withMessage("name");
  }
}
