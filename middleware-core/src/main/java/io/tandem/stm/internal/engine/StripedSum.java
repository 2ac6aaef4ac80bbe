package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Clock;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A transactional sum that writers change without reading it, so that they neither conflict with
 * nor wait for each other.
 *
 * <p>The sum is spread over stripes, which are ordinary cells. An attempt keeps its change in its
 * write set, under this object. Its commit adds the change to any stripe that is free, and makes
 * more stripes when none is. A reader reads the list of stripes, and then all of them.
 */
public final class StripedSum extends Versioned {
  final Cell<Stripe[]> stripes;

  /** The label is that of the map whose size it is. */
  public StripedSum(String label) {
    stripes = new LabelledCell<>(label, new Stripe[] {new Stripe(label)});
  }

  /** Changes the sum. Even a change of zero conflicts with readers. */
  public void add(MemoryAttempt attempt, long change) {
    attempt.write(this, pending(attempt) + change);
  }

  public long sum(MemoryAttempt attempt) {
    attempt.noteRead(this);
    long sum = pending(attempt);
    for (Stripe stripe : attempt.read(stripes)) {
      sum += attempt.read(stripe);
    }
    return sum;
  }

  /** The committed sum, give or take the commits in progress. */
  public long estimate() {
    long sum = 0;
    for (Stripe stripe : stripes.value) {
      sum += stripe.value;
    }
    return sum;
  }

  private long pending(MemoryAttempt attempt) {
    return attempt.written(this) instanceof Long change ? change : 0;
  }

  /** Takes the hold of some stripe, without waiting for any committer. */
  Stripe holdStripe(ThreadState thread) {
    while (true) {
      Stripe[] all = stripes.value;
      for (int tried = 0; tried < all.length; tried++, thread.probe++) {
        Stripe stripe = all[thread.probe & (all.length - 1)];
        if (stripe.tryHold()) {
          return stripe;
        }
      }
      doubleStripes(all);
    }
  }

  /** A commit of its own, so that readers of the shorter list notice. */
  private void doubleStripes(Stripe[] all) {
    Stripe[] more = Arrays.copyOf(all, all.length * 2);
    Arrays.setAll(more, i -> i < all.length ? all[i] : new Stripe(toString()));
    if (!stripes.tryHold()) {
      PollingWait.untilReleased(stripes, null);
    } else if (stripes.value != all) {
      stripes.release();
    } else {
      Commit.overrideReservations(stripes);
      stripes.publish(more, Clock.next());
    }
  }

  @Override
  public String toString() {
    return stripes.toString();
  }

  // The stripe does the holding and publishing.

  @Override
  boolean tryHold() {
    return true;
  }

  @Override
  protected void release() {}

  @Override
  void publish(@Nullable Object value, long version) {}

  @Override
  void setInDoubt(boolean inDoubt) {}

  /** Padded, so that two threads' stripes do not share a cache line. */
  @SuppressWarnings("unused")
  static final class Stripe extends LabelledCell<Long> {
    private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

    Stripe(String label) {
      super(label, 0L);
    }
  }
}
