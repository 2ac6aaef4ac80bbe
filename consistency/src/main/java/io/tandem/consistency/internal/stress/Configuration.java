package io.tandem.consistency.internal.stress;

import io.tandem.sql.Guard;
import java.util.Locale;

/** One way to set Tandem up. */
public record Configuration(Guard guard, Coordinator coordinator, Isolation isolation) {
  /** How memory and the database commit together. */
  public enum Coordinator {
    ONE_PHASE,
    XA
  }

  /** The database's own isolation level. */
  public enum Isolation {
    READ_COMMITTED,
    REPEATABLE_READ,
    SERIALIZABLE;

    String sql() {
      return name().replace('_', ' ');
    }
  }

  /** Spells a constant as the command line does. */
  public static String spelling(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  @Override
  public String toString() {
    return String.join(" ", spelling(guard), spelling(coordinator), spelling(isolation));
  }
}
