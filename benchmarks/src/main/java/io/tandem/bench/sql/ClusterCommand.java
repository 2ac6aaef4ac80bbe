package io.tandem.bench.sql;

import static io.tandem.bench.sql.Instance.DATABASE;
import static io.tandem.bench.sql.Instance.FEED;

import io.tandem.Tandem;
import io.tandem.bench.Schedule;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import io.tandem.testing.DurableServer;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Two JVMs that follow one PostgreSQL, beside two that use only the database. */
@Command(name = "cluster", description = "Two JVMs with a change feed: load, hits, lag and cost.")
public final class ClusterCommand implements Callable<Integer> {
  private static final String NO_FEED = "Tandem without";

  /** So many that reading the clock between operations costs nothing beside them. */
  private static final int HITS_AT_A_TIME = 1_000;

  @Mixin private final Load load = new Load();

  @Override
  public Integer call() throws Exception {
    load.schedule.check(Instance.THREADS);
    try (Stage stage = new Stage()) {
      TestDatabase followed = stage.newDatabase();
      TestDatabase plain = stage.add(stage.add(new DurableServer()).create());
      Accounts accounts = new Accounts(followed, Instance.TABLE);
      followed.execute("INSERT INTO %s VALUES (%d, 0)".formatted(Instance.TABLE, Lag.KEY));
      Bank unfollowed =
          new TandemBank(
              new Accounts(plain, Instance.TABLE), stage.add(Tandem.open(plain.pool(1))));
      Instance own = stage.add(new Instance(followed.url(), plain.url()));
      Peer peer = stage.add(new Peer(followed.url(), plain.url()));
      DataSource outside = followed.pool(1);

      measureLoads(own, peer);
      measureLag(own, peer, outside);
      measureCost(peer, outside);
      measureHits(own.bank(FEED), unfollowed);
      try (Connection connection = outside.getConnection()) {
        long total = accounts.sumBelow(connection, Accounts.KEYS);
        if (total != Accounts.KEYS * Accounts.OPENING
            || own.bank(FEED).total(0, Accounts.KEYS) != total) {
          throw new IllegalStateException("The cache or the database has lost a transfer");
        }
      }
    }
    return 0;
  }

  private static double together(Instance own, Peer peer, String turn) throws Exception {
    peer.start(turn);
    return own.run(turn) + peer.finish();
  }

  private void measureLoads(Instance own, Peer peer) throws Exception {
    Schedule schedule = load.schedule;
    Table table = new Table(List.of("reads", FEED, DATABASE, "ratio"));
    together(own, peer, Instance.turn(FEED, 0, 0));
    for (int share : List.of(99, 90, 0)) {
      Map<String, List<Double>> rates =
          Map.of(FEED, new ArrayList<>(), DATABASE, new ArrayList<>());
      for (String variant : rates.keySet()) {
        // Two JVMs have to compile, on cores that the load keeps busy.
        together(own, peer, Instance.turn(variant, share, (share == 99 ? 8 : 2) * schedule.warmup));
      }
      for (int round = 1; round <= schedule.rounds; round++) {
        for (String variant : Schedule.order(List.of(FEED, DATABASE), round)) {
          double rate = together(own, peer, Instance.turn(variant, share, 2 * schedule.time));
          Objects.requireNonNull(rates.get(variant)).add(rate);
          System.err.printf(
              Locale.ROOT, "%d%% reads, round %d: %s %,.0f/s%n", share, round, variant, rate);
        }
      }
      Scores feed = new Scores(Objects.requireNonNull(rates.get(FEED)));
      Scores database = new Scores(Objects.requireNonNull(rates.get(DATABASE)));
      table.add(
          List.of(
              share + "%",
              Load.perSecond(feed),
              Load.perSecond(database),
              feed.over(database).withRange()));
    }
    table.print("Operations a second in two JVMs of " + Instance.THREADS + " threads");
  }

  private void measureLag(Instance own, Peer peer, DataSource outside) throws Exception {
    int millis = 2 * load.schedule.warmup;
    Table table = new Table(List.of("beside", "writes", "median", "99th percentile"));
    table.add(new Lag(own.bank(FEED), outside, millis).row("nothing"));
    FutureTask<Double> busy =
        new FutureTask<>(() -> together(own, peer, Instance.turn(FEED, 99, millis)));
    new Thread(busy).start();
    table.add(new Lag(own.bank(FEED), outside, millis).row("the load at 99% reads"));
    busy.get();
    System.out.println();
    table.print("Milliseconds from sending an outside write until its cache entry is invalid");
  }

  /** The other JVM writes, and this one only follows. */
  private void measureCost(Peer peer, DataSource server) throws Exception {
    int millis = 2 * load.schedule.warmup;
    FeedCost before = FeedCost.soFar(server);
    peer.start(Instance.turn(FEED, 0, millis));
    double commits = peer.finish() * millis / 1e3;
    FeedCost after = FeedCost.soFar(server);
    Table table = new Table(List.of("commits", "in the JVM", "in the server"));
    table.add(
        List.of(
            String.format(Locale.ROOT, "%,.0f", commits),
            String.format(Locale.ROOT, "%.0f", (after.inJvm() - before.inJvm()) / 1e3 / commits),
            String.format(
                Locale.ROOT, "%.0f", (after.inServer() - before.inServer()) / 1e3 / commits)));
    System.out.println();
    table.print("Microseconds of CPU time that one JVM's feed takes for each commit of another");
  }

  private void measureHits(Bank withFeed, Bank without) throws Exception {
    Map<String, Load.Operation> variants = new LinkedHashMap<>();
    variants.put(FEED, hits(withFeed));
    variants.put(NO_FEED, hits(without));
    Map<String, Scores> scores = load.run("hits", 1, variants);
    Scores feed = nanosPerHit(scores.get(FEED));
    Scores plain = nanosPerHit(scores.get(NO_FEED));
    Table table = new Table(List.of(FEED, NO_FEED, "ratio"));
    table.add(List.of(Load.perSecond(feed), Load.perSecond(plain), feed.over(plain).withRange()));
    System.out.println();
    table.print("Nanoseconds for a hit outside a transaction");
  }

  private static Scores nanosPerHit(@Nullable Scores batches) {
    return Objects.requireNonNull(batches).map(rate -> 1e9 / HITS_AT_A_TIME / rate);
  }

  private static Load.Operation hits(Bank bank) throws Exception {
    bank.eachBalance(0, Accounts.KEYS).call();
    return (client, random) -> {
      for (int i = 0; i < HITS_AT_A_TIME; i++) {
        bank.balance(client, random.nextInt(Accounts.KEYS));
      }
    };
  }
}
