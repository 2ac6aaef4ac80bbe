package io.tandem.internal;

import io.tandem.Tandem;

/** A Tandem's counts at one moment. */
public record Statistics(
    long commits, long conflicts, long rollbacks, long inDoubt, long widenedStatements)
    implements Tandem.Stats {}
