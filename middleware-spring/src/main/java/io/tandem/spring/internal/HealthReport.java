package io.tandem.spring.internal;

import io.tandem.Tandem;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** Tandem is down while some of its data cannot be used: held in doubt, or behind a late feed. */
record HealthReport(boolean up, Map<String, Object> details) {
  static HealthReport of(Tandem.Stats stats, Duration maxStaleness) {
    Map<String, Object> details = new LinkedHashMap<>();
    details.put("unknownOutcomes", stats.inDoubt());
    stats.feedLag().ifPresent(lag -> details.put("feedLagMillis", lag.toMillis()));
    boolean late = stats.feedLag().filter(lag -> lag.compareTo(maxStaleness) > 0).isPresent();
    return new HealthReport(stats.inDoubt() == 0 && !late, details);
  }
}
