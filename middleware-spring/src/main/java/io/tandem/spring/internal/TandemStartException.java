package io.tandem.spring.internal;

import org.jspecify.annotations.Nullable;

/** Tandem cannot guard the application's DataSource. */
final class TandemStartException extends IllegalStateException {
  private static final long serialVersionUID = 1L;

  final String problem;

  TandemStartException(String problem, @Nullable Throwable cause) {
    super(
        problem
            + (problem.endsWith(".") ? "" : ".")
            + " To run without Tandem, set tandem.enabled=false.",
        cause);
    this.problem = problem;
  }
}
