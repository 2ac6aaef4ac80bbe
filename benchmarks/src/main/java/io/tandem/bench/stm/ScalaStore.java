package io.tandem.bench.stm;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Option;
import scala.concurrent.stm.InTxn;
import scala.concurrent.stm.Ref;
import scala.concurrent.stm.Ref$;
import scala.concurrent.stm.TMap;
import scala.concurrent.stm.TxnExecutor;
import scala.concurrent.stm.TxnUnknown$;
import scala.reflect.NoManifest$;
import scala.reflect.OptManifest;

/** ScalaSTM through the calls that Scala code compiles to, which pass the transaction along. */
final class ScalaStore implements Store {
  private final TxnExecutor executor = TxnExecutor.defaultAtomic();

  @SuppressWarnings("unchecked")
  private final Ref<Long>[] accounts = (Ref<Long>[]) new Ref<?>[ACCOUNTS];

  private final TMap<Integer, Integer> map = TMap.empty();

  @SuppressWarnings("unchecked")
  ScalaStore() {
    OptManifest<Long> objectRef = (OptManifest<Long>) (OptManifest<?>) NoManifest$.MODULE$;
    Arrays.setAll(accounts, i -> Ref$.MODULE$.apply(OPENING_BALANCE, objectRef));
  }

  private <T> T atomic(Function1<InTxn, T> block) {
    return executor.apply(block, TxnUnknown$.MODULE$);
  }

  @Override
  public Long readOne(int account) {
    return atomic(txn -> accounts[account].get(txn));
  }

  @Override
  public long readTen(int first) {
    return atomic(
        txn -> {
          long sum = 0;
          for (int i = first; i < first + 10; i++) {
            sum += accounts[i].get(txn);
          }
          return sum;
        });
  }

  @Override
  public void transfer(int from, int to) {
    atomic(
        txn -> {
          accounts[from].set(accounts[from].get(txn) - 1, txn);
          accounts[to].set(accounts[to].get(txn) + 1, txn);
          return true;
        });
  }

  @Override
  public @Nullable Integer get(Integer key) {
    Option<Integer> found = atomic(txn -> map.get(key, txn));
    return found.isEmpty() ? null : found.get();
  }

  @Override
  public void put(Integer key, Integer value) {
    atomic(txn -> map.put(key, value, txn));
  }

  @Override
  public void remove(Integer key) {
    atomic(txn -> map.remove(key, txn));
  }
}
