package io.tandem.spring.internal.transaction;

import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxException;
import java.sql.SQLException;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;

/** Spring's exceptions for Tandem's, whatever a driver, Hibernate or a manager has made of them. */
final class Failures {
  private static final int MOST_CAUSES = 32;

  private Failures() {}

  static ConcurrencyFailureException conflict(Throwable cause) {
    return new ConcurrencyFailureException(cause.getMessage(), cause);
  }

  /**
   * What the caller of a transactional method is to get.
   *
   * @param conflicted whether the method's transaction lost to another
   */
  static Exception translate(Exception thrown, boolean conflicted) {
    if (conflicted && causes(thrown).anyMatch(Failures::isConflict)) {
      return thrown instanceof ConcurrencyFailureException ? thrown : conflict(thrown);
    }
    TxException own = isFrameworks(thrown) ? tandemsCause(thrown) : null;
    if (own == null || own instanceof ConflictException) {
      return thrown;
    }
    String message = String.valueOf(own.getMessage());
    if (own instanceof OutcomeUnknownException) {
      return new HeuristicCompletionException(HeuristicCompletionException.STATE_UNKNOWN, thrown);
    }
    if (own.getCause() instanceof TimeoutException) {
      return new TransactionTimedOutException(message, thrown);
    }
    // Spring takes any SQLState of class 40 for a conflict, but a rerun would not help here.
    return thrown == own || thrown instanceof ConcurrencyFailureException
        ? new UnexpectedRollbackException(message, thrown)
        : thrown;
  }

  /** The same for a method that has committed, whose caller must not be told to call again. */
  static Exception translateAfterCommit(Exception thrown) {
    Exception translated = translate(thrown, false);
    boolean deniesCommit =
        translated instanceof ConcurrencyFailureException
            || translated instanceof TransactionTimedOutException
            || translated instanceof UnexpectedRollbackException;
    return deniesCommit && tandemsCause(thrown) != null
        ? new TransactionSystemException(
            "The method's transaction has committed, but another that it ran has failed", thrown)
        : translated;
  }

  private static boolean isFrameworks(Exception thrown) {
    return thrown instanceof TxException
        || thrown instanceof DataAccessException
        || thrown instanceof TransactionSystemException;
  }

  private static boolean isConflict(Throwable cause) {
    return cause instanceof ConflictException
        || (cause instanceof SQLException sql
            && String.valueOf(sql.getSQLState()).startsWith("40"));
  }

  private static @Nullable TxException tandemsCause(Throwable thrown) {
    return causes(thrown)
        .filter(TxException.class::isInstance)
        .map(TxException.class::cast)
        .findFirst()
        .orElse(null);
  }

  private static Stream<Throwable> causes(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).limit(MOST_CAUSES);
  }
}
