package io.tandem.stm.internal.entry;

import io.tandem.stm.Atomic.ValueBlock;
import io.tandem.stm.TxException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Ambient;
import io.tandem.stm.internal.bridge.AmbientSource;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Bound;
import io.tandem.stm.internal.bridge.Recording;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.bridge.Suspension;
import io.tandem.stm.internal.engine.AmbientTransaction;
import io.tandem.stm.internal.engine.ExplicitBound;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.ShadowItem;
import io.tandem.stm.internal.engine.ThreadRecording;
import io.tandem.stm.internal.engine.ThreadSuspension;
import io.tandem.stm.internal.engine.Transaction;
import org.jspecify.annotations.Nullable;

/** Finds the thread's attempt, and makes the bridge's objects. */
public final class Stm {
  private Stm() {}

  /** The thread's attempt. The caller may keep it: it will never stand for a later one. */
  public static @Nullable Attempt current() {
    return MemoryAttempt.current();
  }

  /** The thread's attempt, for a caller that lets go of it before it returns. */
  public static @Nullable Attempt borrow() {
    return MemoryAttempt.borrow();
  }

  /** Runs a transaction that has nothing to do with the thread's current one. */
  public static <T extends @Nullable Object, X extends Exception> T executeApart(
      TxOptions options, ValueBlock<T, X> block) throws X {
    return Transaction.executeApart(options, block);
  }

  /** Joins an atomic block. Outside one, each connection has a transaction of its own. */
  public static Bound beginJdbc() {
    return ExplicitBound.beginJdbc();
  }

  /** Sets the thread's transactions aside, or returns null if it has none. */
  public static @Nullable Suspension suspend() {
    return ThreadSuspension.begin();
  }

  public static Shadow newShadow() {
    return new ShadowItem();
  }

  public static Shadow newShadow(int id) {
    return new ShadowItem(id);
  }

  public static Recording newRecording() {
    return new ThreadRecording();
  }

  /** If so, a read outside a transaction must run as one, or it would not be seen. */
  public static boolean isRecording() {
    return ThreadRecording.isUnderWay();
  }

  /** Keeps whatever this thread is computing out of every cache. */
  public static void taintAll() {
    ThreadRecording.taintAll();
  }

  public static Ambient newAmbient() {
    return new AmbientTransaction();
  }

  /** One in which every access fails. */
  public static Ambient failedAmbient(TxException exception) {
    return AmbientTransaction.failed(exception);
  }

  public static void addSource(AmbientSource source) {
    AmbientTransaction.add(source);
  }

  public static void removeSource(AmbientSource source) {
    AmbientTransaction.remove(source);
  }
}
