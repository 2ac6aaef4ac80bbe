package io.tandem.sql.internal.diagnostics;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The most frequent of any number of texts, in bounded memory. Thread-safe.
 *
 * <p>When it is full, a new text takes the place of the lightest, and inherits its weight. So rare
 * texts displace each other, and one that has become frequent climbs past those that once were.
 */
final class Ranking {
  private static final int PLACES = 128;
  private static final int SHOWN = 20;

  private final Map<String, Place> places = new ConcurrentHashMap<>();

  /** A text's count since it got its place. */
  private static final class Place {
    private final long inherited;

    /** Races may lose a few. */
    private long count;

    private Place(long inherited) {
      this.inherited = inherited;
    }

    private long weight() {
      return inherited + count;
    }
  }

  void count(String text) {
    if (!tryCount(text)) {
      admit(text);
    }
  }

  /** Counts with no lock, or returns false if the text has no place. */
  boolean tryCount(String text) {
    Place place = places.get(text);
    if (place != null) {
      place.count++;
    }
    return place != null;
  }

  private synchronized void admit(String text) {
    long inherited = places.size() < PLACES || places.containsKey(text) ? 0 : dropLightest();
    places.computeIfAbsent(text, absent -> new Place(inherited)).count++;
  }

  private long dropLightest() {
    Place lightest = Collections.min(places.values(), Comparator.comparingLong(Place::weight));
    places.values().remove(lightest);
    return lightest.weight();
  }

  /** The highest counts, highest first. */
  synchronized Map<String, Long> top() {
    // Copied first, since a sort fails if its keys move.
    Map<String, Long> counts = new HashMap<>();
    places.forEach((text, place) -> counts.put(text, place.count));
    Map<String, Long> top = new LinkedHashMap<>();
    counts.entrySet().stream()
        .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
        .limit(SHOWN)
        .forEachOrdered(entry -> top.put(entry.getKey(), entry.getValue()));
    return Collections.unmodifiableMap(top);
  }
}
