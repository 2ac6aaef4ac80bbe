package io.tandem.spring.internal;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.springframework.context.event.EventListener;

/** Shows {@link Tandem#stats} in Micrometer. Every meter reads its value when it is asked. */
final class Meters implements MeterBinder {
  private final Supplier<Tandem> source;
  private final List<Binding> bindings = new CopyOnWriteArrayList<>();

  Meters(Supplier<Tandem> source) {
    this.source = source;
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Binding binding = new Binding(source.get(), registry, ConcurrentHashMap.newKeySet());
    bindings.add(binding);
    binding.addAll();
  }

  @EventListener
  void add(NewCache cache) {
    bindings.forEach(binding -> binding.addCache(cache.name()));
  }

  private record Binding(Tandem tandem, MeterRegistry registry, Set<String> caches) {
    void addAll() {
      Tandem.Stats now = tandem.stats();
      counter("commits", Tags.empty(), "Attempts that committed", Tandem.Stats::commits);
      counter(
          "rollbacks",
          Tags.empty(),
          "Attempts that failed with no conflict",
          Tandem.Stats::rollbacks);
      for (String cause : now.conflictsByCause().keySet()) {
        counter(
            "conflicts",
            Tags.of("cause", cause),
            "Attempts that lost a race, and were rerun or reported",
            stats -> stats.conflictsByCause().getOrDefault(cause, 0L));
      }
      FunctionTimer.builder(
              "tandem.commit.time",
              tandem,
              own -> own.stats().commits(),
              own -> (double) own.stats().commitTime().toNanos(),
              TimeUnit.NANOSECONDS)
          .description("Time spent in commits")
          .register(registry);
      counter(
          "statements.widened",
          Tags.empty(),
          "Statements wider than particular rows",
          Tandem.Stats::widenedStatements);
      gauge("outcomes.unknown", Tags.empty(), "Transactions in doubt", Tandem.Stats::inDoubt);
      if (now.feedLag().isPresent()) {
        TimeGauge.builder(
                "tandem.feed.lag",
                tandem,
                TimeUnit.NANOSECONDS,
                own -> (double) own.stats().feedLag().orElseThrow().toNanos())
            .description("How long ago the change feed had reported every commit")
            .register(registry);
      }
      now.caches().keySet().forEach(this::addCache);
    }

    void addCache(String name) {
      if (caches.add(name)) {
        Tags tags = Tags.of("cache", name);
        counter("cache.hits", tags, "Lookups that an entry answered", all -> of(all, name).hits());
        counter("cache.misses", tags, "Lookups that none did", all -> of(all, name).misses());
        gauge("cache.size", tags, "Entries, stale ones too", all -> of(all, name).estimatedSize());
      }
    }

    private static TxCache.Stats of(Tandem.Stats all, String cache) {
      return Objects.requireNonNull(all.caches().get(cache));
    }

    private void counter(
        String name, Tags tags, String description, ToLongFunction<Tandem.Stats> count) {
      FunctionCounter.builder("tandem." + name, tandem, own -> count.applyAsLong(own.stats()))
          .description(description)
          .tags(tags)
          .register(registry);
    }

    private void gauge(
        String name, Tags tags, String description, ToLongFunction<Tandem.Stats> value) {
      Gauge.builder("tandem." + name, tandem, own -> value.applyAsLong(own.stats()))
          .description(description)
          .tags(tags)
          .register(registry);
    }
  }
}
