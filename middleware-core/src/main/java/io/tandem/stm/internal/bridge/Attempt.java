package io.tandem.stm.internal.bridge;

import io.tandem.stm.ConflictException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxException;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a transaction, as a store or a framework sees it. A store is whatever keeps data
 * outside memory, which {@link Shadow}s stand for. Only the attempt's own thread uses it.
 *
 * <p>The methods that doom it return what to throw, so that a caller can write {@code throw
 * attempt.fail(...)}.
 */
public interface Attempt {
  // Its state

  /** Throws unless the attempt may go on and has time left. */
  void checkAlive();

  void checkWritable();

  boolean isReadOnly();

  /** As {@link Deadline} counts time. */
  long deadline();

  /** How many closed blocks are open. */
  int depth();

  /** Whether an atomic block or explicit transaction is open, and not just a JDBC transaction. */
  boolean isInBlock();

  /** A {@link Tx} for the innermost open block. */
  Tx handle();

  /** Returns the attempt's one participant, which {@code factory} makes on the first call. */
  Participant join(Supplier<? extends Participant> factory);

  /** What the attempt has joined, if anything. */
  @Nullable Participant participant();

  /** Makes a store its upstream, and returns whether it was not already. */
  boolean attach(Upstream store);

  // Reading shadows

  /**
   * Waits out committers in flight, which would only spoil the answer. Call before the snapshot.
   */
  void awaitQuiet(Collection<Shadow> shadows);

  /** Waits for the shadows that earlier attempts asked for with {@link #snapshotTooOld}. */
  void awaitWanted();

  /**
   * Counts shadows as read, if the answer that they stand for can be accepted.
   *
   * @param snapshotTime the clock before the store took its snapshot
   * @param current those of the shadows whose data the store has locked for this attempt and has
   *     read as they are now, so that the snapshot does not matter
   * @param logged shadows that are among the reads already; the accepted ones are added
   * @return null if the answer is accepted, or else a shadow that is too new for it
   */
  @Nullable Shadow accept(
      Collection<Shadow> shadows, long snapshotTime, Set<Shadow> current, Set<Shadow> logged);

  /** The same for shadows that are not logged yet. */
  default @Nullable Shadow accept(
      Collection<Shadow> shadows, long snapshotTime, Set<Shadow> current) {
    return accept(shadows, snapshotTime, current, new HashSet<>());
  }

  /** Counts an answer as read that has changed already. The attempt can end, and do no more. */
  void acceptOutdated();

  /**
   * Counts as read, from here on, shadows whose data are known to have held at the read version.
   */
  void assume(Collection<Shadow> shadows);

  /** Conflicts unless the attempt's reads hold now, after every commit that has begun. */
  void catchUp();

  /** Catches up if any of these has been written since the read version, without reading them. */
  void catchUpWith(Collection<Shadow> shadows);

  /** Makes the next access wait until the upstream has vouched for the reads so far. */
  void runAhead();

  /** Whether the attempt has read any ref or collection, or any of these shadows. */
  boolean hasRead(Predicate<Shadow> counts);

  /** The shadows that the attempt has read, some of them more than once. */
  Stream<Shadow> shadowsRead();

  // Writing shadows

  /** Counts shadows as written. */
  void write(Set<Shadow> shadows);

  /** Counts a shadow as written, and leaves {@link #writeCount} as it is. */
  void writeUncounted(Shadow shadow);

  /** A number that moves with each call of {@link #write}. */
  int writeCount();

  Stream<Shadow> shadowsWritten();

  /** Whether the attempt has anything to publish. */
  boolean hasWrites();

  // Conflicts

  /**
   * Dooms the innermost block, whose rerun will get a new snapshot.
   *
   * @return the {@link ConflictException} to throw, if the signal for a rerun was not thrown
   */
  RuntimeException stale(String reason, Collection<Shadow> wanted);

  /**
   * Dooms an attempt that is stuck with one snapshot.
   *
   * @param wanted what to keep quiet before the snapshot, should a later attempt need a reservation
   */
  RuntimeException snapshotTooOld(Shadow tooNew, String reason, Collection<Shadow> wanted);

  /** Dooms the whole attempt, since it must not wait any longer for another. */
  RuntimeException cannotWait(String reason);

  /** Dooms the whole attempt as the loser of a race in the store, and throws nothing. */
  void markConflict(String reason, @Nullable Throwable cause);

  /** Dooms the whole transaction, with no rerun. */
  RuntimeException fail(TxException exception);

  boolean hasConflicted();

  /** The race that it has lost, if any. */
  @Nullable Conflict describeConflict();

  /** Whether an earlier attempt of this transaction conflicted. */
  boolean isRerun();

  /** Asks other committers to keep off what this attempt has read, and what it goes on to touch. */
  void reserve();

  /** Whether others are being asked to hold off for the attempt, or were. */
  boolean isStarving();

  // The parents of an independent block

  /** Whether the attempt is an independent block's, with a suspended parent. */
  boolean hasParent();

  /** Whether the attempt has a suspended parent that has written any of these. */
  boolean isWrittenByParent(Collection<Shadow> shadows);

  /**
   * Refuses, before it can block on the parent's locks, a write that a suspended parent has read.
   */
  void checkAgainstParents(Set<Shadow> written);

  /** The error for an independent block that needs a lock of its parent's. */
  IllegalStateException conflictWithParent();

  /** What the attempt's suspended parents have joined. */
  List<Participant> parentParticipants();

  /** Whether it, or one that it has suspended, has joined a store. */
  boolean mayHoldConnection();

  // Memory's steps in a participant's commit

  /**
   * Memory's vote: holds the writes and validates the reads. After a return, memory can commit
   * whatever happens.
   */
  void prepare();

  /** Makes a prepared attempt's writes visible. Never fails. */
  void publish();

  /** Lets go of whatever the attempt holds, and changes nothing. */
  void release();

  /** Keeps a prepared attempt's holds, and makes those who meet them fail instead of wait. */
  void holdInDoubt();

  /** Ends an attempt that was held in doubt, and runs its remaining handlers on this thread. */
  void settle(boolean committed);

  /**
   * Ends an attempt in doubt whose outcome nobody will ever tell. Its shadows are stamped and
   * released: readers then ask the database, which is right either way. No handler runs, since none
   * of them can be told the truth.
   *
   * @return false, having done nothing, if it has written to memory
   */
  boolean releaseUnknown();

  // For caches

  /** Runs a computation, which may only read, as part of this attempt. */
  <T extends @Nullable Object> Dependencies.Result<T> record(Callable<T> computation)
      throws Exception;

  /** Keeps what is being computed out of every cache. */
  void taint();

  /** Whether it has read or written refs or collections. */
  boolean usesMemory();

  // For frameworks and transaction managers

  /**
   * Applies a framework's settings to the JDBC bound that it has just opened.
   *
   * @param reporter wraps the conflicts that refs, collections and caches throw
   */
  Demarcation demarcate(
      boolean readOnly,
      @Nullable Duration timeout,
      Function<ConflictException, RuntimeException> reporter);

  /**
   * Sets up an attempt that has just begun, of a transaction that the framework may rerun.
   *
   * @param lost the attempt before it, whose conflicts earn it help
   * @param last whether a conflict would be the end
   */
  void beginRun(@Nullable Attempt lost, boolean last);

  /** Waits until it is time to run a transaction again whose attempt conflicted. */
  void awaitRerun();

  /** Whether a transaction that ran while it was suspended beat it, as it would in every rerun. */
  boolean lostToItself();

  boolean hasCommitted();

  /**
   * Runs code with accesses going where this attempt's do, whatever is {@link Ambient} meanwhile.
   */
  <T> T within(Supplier<T> code);

  /** Whether this thread is the one that used the attempt last. */
  boolean isOwnThread();
}
