package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Conflict.Cause;
import io.tandem.stm.internal.bridge.Conflict.Origin;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The doom of an attempt that lost a race. Most are followed by a rerun and never read, so it is
 * put into words only on demand.
 *
 * @param item what the race was for, if that is known
 * @param error the database's own, if it has one
 * @param blocker a reservation that the next attempt should let finish first
 */
record LostRace(
    Cause cause,
    String reason,
    @Nullable Versioned item,
    @Nullable Origin origin,
    @Nullable Throwable error,
    @Nullable Reservation blocker)
    implements Doom {

  static LostRace changed(MemoryAttempt attempt, Versioned item) {
    Cause cause = item instanceof ShadowItem ? Cause.ROWS : Cause.MEMORY;
    String reason = "another transaction changed what it had read";
    return new LostRace(cause, reason, item, originOf(item, attempt), null, null);
  }

  static LostRace waited(
      MemoryAttempt attempt,
      String reason,
      @Nullable Versioned item,
      @Nullable Reservation blocker) {
    return new LostRace(Cause.WAITING, reason, item, originOf(item, attempt), null, blocker);
  }

  /** One whose reason says all that is known of its subject. */
  static LostRace because(
      MemoryAttempt attempt, Cause cause, String reason, @Nullable Throwable error) {
    return new LostRace(cause, reason, null, originOf(null, attempt), error, null);
  }

  private static @Nullable Origin originOf(@Nullable Versioned item, MemoryAttempt attempt) {
    return attempt.participant == null || (item != null && !(item instanceof ShadowItem))
        ? null
        : attempt.participant.originOf((ShadowItem) item);
  }

  /** Says what happened, to what, and in which statement. It shows no value and no key. */
  String describe(MemoryAttempt lost) {
    StringBuilder text = new StringBuilder(reason);
    Collection<Shadow> statementReads = origin == null ? List.of() : origin.reads();
    if (item != null) {
      text.append(": ").append(ItemNames.of(item, lost, statementReads));
    } else if (cause == Cause.DATABASE && origin == null) {
      text.append(": ").append(ItemNames.ofTablesUsed(lost));
    }
    if (origin != null) {
      text.append(statementReads.isEmpty() ? ", while running [" : ", read by [");
      text.append(origin.statement()).append(']');
    }
    return text.toString();
  }
}
