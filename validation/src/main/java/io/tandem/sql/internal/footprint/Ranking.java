package io.tandem.sql.internal.footprint;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The most frequent of any number of texts, in bounded memory. Thread-safe.
 *
 * <p>When it is full, a new text takes the place of the lightest, and inherits its weight. So rare
 * texts displace each other, and one that has become frequent climbs past those that once were.
 */
public final class Ranking {
  private static final int PLACES = 128;
  private static final int SHOWN = 20;

  private final Map<String, Place> places = new HashMap<>();

  /** A text's count since it got its place. Those who keep it count with no lookup and no lock. */
  static final class Place {
    private final long inherited;

    /** Races may lose a few. */
    private long count;

    private volatile boolean lost;

    private Place(long inherited) {
      this.inherited = inherited;
    }

    /** Returns false if the text has lost this place. */
    boolean tryCount() {
      count++;
      return !lost;
    }

    private long weight() {
      return inherited + count;
    }
  }

  public Ranking() {}

  public void count(String text) {
    place(text);
  }

  /** Counts a text, and returns its place. */
  synchronized Place place(String text) {
    Place place = places.get(text);
    if (place == null) {
      place = new Place(places.size() < PLACES ? 0 : dropLightest());
      places.put(text, place);
    }
    place.count++;
    return place;
  }

  private long dropLightest() {
    Place lightest = Collections.min(places.values(), Comparator.comparingLong(Place::weight));
    lightest.lost = true;
    places.values().remove(lightest);
    return lightest.weight();
  }

  /** The highest counts, highest first. */
  public synchronized Map<String, Long> top() {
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
