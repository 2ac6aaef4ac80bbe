package io.tandem.spring.internal;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Puts Tandem's reason in Boot's report of a failed start, in place of a stack trace. */
final class StartFailureAnalyzer extends AbstractFailureAnalyzer<TandemStartException> {
  @Override
  protected FailureAnalysis analyze(Throwable failure, TandemStartException cause) {
    return new FailureAnalysis(
        "Tandem could not start. " + cause.problem,
        "Mend that, or set tandem.enabled=false to run without Tandem.",
        cause);
  }
}
