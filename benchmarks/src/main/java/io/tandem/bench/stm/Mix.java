package io.tandem.bench.stm;

import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** One thread's random choices, made cheaply enough not to hide what is measured. */
@State(Scope.Thread)
public class Mix {
  /** Puts and removals are equally likely, so a map holds about half of these. */
  static final int KEYS = 2_000;

  enum Operation {
    GET,
    PUT,
    REMOVE
  }

  private static final Integer[] BOXES = IntStream.range(0, KEYS).boxed().toArray(Integer[]::new);

  private long state = ThreadLocalRandom.current().nextLong();

  static void forHalfTheKeys(Consumer<Integer> action) {
    for (int i = 0; i < KEYS; i += 2) {
      action.accept(BOXES[i]);
    }
  }

  int below(int bound) {
    state = state * 6364136223846793005L + 1442695040888963407L;
    return (int) (((state >>> 32) * bound) >>> 32);
  }

  Integer key() {
    return BOXES[below(KEYS)];
  }

  Operation operation(int percentReads) {
    int draw = below(100);
    return draw < percentReads ? Operation.GET : draw % 2 == 0 ? Operation.PUT : Operation.REMOVE;
  }
}
