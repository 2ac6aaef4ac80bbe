package io.tandem.bench.stm;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxSortedMap;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * Section 3.5 of Dias's thesis. On a tree, an insert registers a before-abort handler to free its
 * new node, and a removal an after-commit handler to free the old one. Here they count the node.
 */
@State(Scope.Benchmark)
public class HandlersBenchmark {
  @Param({"false", "true"})
  public boolean handlers;

  private final TxSortedMap<Integer, Integer> tree = new TxSortedMap<>();

  /** What one thread's handlers have done. */
  @State(Scope.Thread)
  public static class Freed {
    public long keys;
  }

  @Setup
  public void fill() {
    Mix.forHalfTheKeys(key -> tree.put(key, key));
    System.gc();
  }

  @Benchmark
  public @Nullable Integer tree90(Mix mix, Freed freed) {
    return useTree(mix, freed, 90);
  }

  @Benchmark
  public @Nullable Integer tree10(Mix mix, Freed freed) {
    return useTree(mix, freed, 10);
  }

  @SuppressWarnings("NullAway") // It does not infer a nullable type argument.
  private @Nullable Integer useTree(Mix mix, Freed freed, int percentReads) {
    Integer key = mix.key();
    switch (mix.operation(percentReads)) {
      case GET -> {
        return Atomic.call(tx -> tree.get(key));
      }
      case PUT ->
          Atomic.run(
              tx -> {
                if (tree.put(key, key) == null && handlers) {
                  tx.beforeAbort(() -> freed.keys += key);
                }
              });
      case REMOVE ->
          Atomic.run(
              tx -> {
                if (tree.remove(key) != null && handlers) {
                  tx.afterCommit(() -> freed.keys += key);
                }
              });
    }
    return null;
  }
}
