package io.tandem.stm.internal;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The doom of an attempt that lost a race. Most are followed by a rerun and never read, so it is
 * put into words only on demand.
 *
 * @param item what the race was for, if that is known
 * @param error the database's own, if it has one
 * @param blocker a reservation that the next attempt should let finish first
 */
public record Conflict(
    Cause cause,
    String reason,
    @Nullable Versioned item,
    @Nullable Origin origin,
    @Nullable Throwable error,
    @Nullable Reservation blocker)
    implements Doom {

  /** Users see these as the tags of a metric, so they are few and stay as they are. */
  public enum Cause {
    MEMORY,
    ROWS,
    DATABASE,
    WAITING,
    OTHER;

    public String tag() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * The statement behind a conflict.
   *
   * @param statement with no values in it
   * @param reads all that it read, or nothing if it was only running when the conflict came up
   */
  public record Origin(String statement, Collection<Shadow> reads) {}

  /** Why the attempt is doomed, if that is for a conflict. */
  public static @Nullable Conflict of(Attempt attempt) {
    return attempt.doom instanceof Conflict conflict ? conflict : null;
  }

  static Conflict changed(Attempt attempt, Versioned item) {
    Cause cause = item instanceof Shadow ? Cause.ROWS : Cause.MEMORY;
    String reason = "another transaction changed what it had read";
    return new Conflict(cause, reason, item, originOf(item, attempt), null, null);
  }

  static Conflict waited(
      Attempt attempt, String reason, @Nullable Versioned item, @Nullable Reservation blocker) {
    return new Conflict(Cause.WAITING, reason, item, originOf(item, attempt), null, blocker);
  }

  /** One whose reason says all that is known of its subject. */
  static Conflict because(Attempt attempt, Cause cause, String reason, @Nullable Throwable error) {
    return new Conflict(cause, reason, null, originOf(null, attempt), error, null);
  }

  private static @Nullable Origin originOf(@Nullable Versioned item, Attempt attempt) {
    return attempt.participant == null || (item != null && !(item instanceof Shadow))
        ? null
        : attempt.participant.originOf((Shadow) item);
  }

  /** Says what happened, to what, and in which statement. It shows no value and no key. */
  public String describe(Attempt lost) {
    StringBuilder text = new StringBuilder(reason);
    Collection<Shadow> statementReads = origin == null ? List.of() : origin.reads;
    if (item != null) {
      text.append(": ").append(Labels.of(item, lost, statementReads));
    } else if (cause == Cause.DATABASE && origin == null) {
      text.append(": ").append(Labels.ofTablesUsed(lost));
    }
    if (origin != null) {
      text.append(statementReads.isEmpty() ? ", while running [" : ", read by [");
      text.append(origin.statement).append(']');
    }
    return text.toString();
  }
}
