package io.tandem.bench.stm;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.util.List;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One transaction over many different refs. */
@State(Scope.Benchmark)
public class SizeBenchmark {
  @Param("10")
  public int size;

  private List<TxRef<Boolean>> refs = List.of();

  @Setup
  public void fill() {
    refs = Stream.generate(() -> TxRef.of(false)).limit(size).toList();
    System.gc();
  }

  @Benchmark
  public boolean read() {
    return Atomic.call(
        tx -> {
          boolean parity = false;
          for (TxRef<Boolean> ref : refs) {
            parity ^= ref.get();
          }
          return parity;
        });
  }

  @Benchmark
  public void update() {
    Atomic.run(
        tx -> {
          for (TxRef<Boolean> ref : refs) {
            ref.set(!ref.get());
          }
        });
  }
}
