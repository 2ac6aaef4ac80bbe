package io.tandem.sql.internal.footprint;

/** Ends an analysis that has to assume the worst: that the whole database is read and written. */
final class Unanalysable extends Exception {
  private static final long serialVersionUID = 1L;

  /** Whether the catalog may have changed, or may be about to. */
  final boolean outdatesCatalog;

  /** Whether code that the statement does not name may change a setting of the session. */
  boolean changesSession;

  Unanalysable(String reason) {
    this(reason, false);
  }

  Unanalysable(String reason, boolean outdatesCatalog) {
    super(reason, null, false, false);
    this.outdatesCatalog = outdatesCatalog;
  }

  Unanalysable changingSession(boolean may) {
    changesSession = may;
    return this;
  }

  String reason() {
    return String.valueOf(getMessage());
  }
}
