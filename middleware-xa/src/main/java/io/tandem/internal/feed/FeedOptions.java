package io.tandem.internal.feed;

import io.tandem.ChangeFeed;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** What a {@link ChangeFeed} has been told. */
public record FeedOptions(
    String url,
    Map<String, String> login,
    Duration bound,
    boolean current,
    List<Listener> listeners)
    implements ChangeFeed {
  public static FeedOptions of(String url) {
    return new FeedOptions(
        Objects.requireNonNull(url, "jdbcUrl"), Map.of(), Duration.ofSeconds(1), false, List.of());
  }

  @Override
  public ChangeFeed credentials(String user, String password) {
    return new FeedOptions(
        url, Map.of("user", user, "password", password), bound, current, listeners);
  }

  @Override
  public ChangeFeed maxStaleness(Duration given) {
    if (given.compareTo(Duration.ofMillis(10)) < 0 || given.compareTo(Duration.ofDays(1)) > 0) {
      throw new IllegalArgumentException(
          "maxStaleness must be from 10 ms to one day, but is %s. For none, use alwaysCurrent()."
              .formatted(given));
    }
    return new FeedOptions(url, login, given, current, listeners);
  }

  @Override
  public ChangeFeed alwaysCurrent() {
    return new FeedOptions(url, login, bound, true, listeners);
  }

  @Override
  public ChangeFeed listener(Listener listener) {
    Stream<Listener> added = Stream.of(Objects.requireNonNull(listener, "listener"));
    return new FeedOptions(
        url, login, bound, current, Stream.concat(listeners.stream(), added).toList());
  }

  boolean isListenedTo(String schema, String table) {
    return listeners.stream().anyMatch(listener -> listener.follows(schema, table));
  }

  /** Leaves out the URL and login, which may hold a password. */
  @Override
  public String toString() {
    return "ChangeFeed[maxStaleness=%s, alwaysCurrent=%s]".formatted(bound, current);
  }
}
