package io.tandem.bench.stm;

import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The same small transactions on each engine. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter and calls the set-up.
public class StmBenchmark {
  @Param public Engine engine;

  private Store store;

  @Setup
  public void open() {
    store = engine.open();
    Mix.forHalfTheKeys(key -> store.put(key, key));
    // Data that live long are in the old generation, where the collector's barriers cost the most.
    System.gc();
  }

  @TearDown
  public void checkTotal() {
    long total = store.total();
    if (total != Store.ACCOUNTS * Store.OPENING_BALANCE) {
      throw new IllegalStateException(engine.title + " lost an update: the total is " + total);
    }
  }

  @Benchmark
  public long read1(Mix mix) {
    return store.readOne(mix.below(Store.ACCOUNTS));
  }

  @Benchmark
  public long read10(Mix mix) {
    return store.readTen(mix.below(Store.ACCOUNTS - 9));
  }

  @Benchmark
  public void transfer(Mix mix) {
    store.transfer(mix.below(Store.ACCOUNTS), mix.below(Store.ACCOUNTS));
  }

  @Benchmark
  public @Nullable Integer map90(Mix mix) {
    return useMap(mix, 90);
  }

  @Benchmark
  public @Nullable Integer map10(Mix mix) {
    return useMap(mix, 10);
  }

  private @Nullable Integer useMap(Mix mix, int percentReads) {
    Integer key = mix.key();
    switch (mix.operation(percentReads)) {
      case GET -> {
        return store.get(key);
      }
      case PUT -> store.put(key, mix.key());
      case REMOVE -> store.remove(key);
    }
    return null;
  }
}
