package io.tandem.internal;

import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/** A Tandem's counts at one moment. */
public record Statistics(
    long commits,
    long conflicts,
    long rollbacks,
    long inDoubt,
    long widenedStatements,
    Map<String, Long> conflictsByCause,
    Map<String, Long> hottestConflicts,
    Map<String, Long> mostWidened,
    Duration commitTime,
    Map<String, TxCache.Stats> caches,
    Optional<Duration> feedLag)
    implements Tandem.Stats {}
