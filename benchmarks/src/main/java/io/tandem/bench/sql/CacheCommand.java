package io.tandem.bench.sql;

import io.tandem.Tandem;
import io.tandem.bench.Rounds;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import io.tandem.bench.sql.Load.Operation;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.LongAdder;
import org.infinispan.configuration.global.GlobalConfigurationBuilder;
import org.infinispan.manager.DefaultCacheManager;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Caches in front of PostgreSQL: how fast each is, and how often it gives a wrong total. */
@Command(name = "cache", description = "TxCache beside no cache, Caffeine, Infinispan and Ehcache.")
public final class CacheCommand implements Callable<Integer> {
  private static final int THREADS = 8;
  private static final int AUDITED = 16;
  private static final int AUDIT_MILLIS = 2_000;

  /** Filling the cache leaves the JIT a backlog of database code. */
  private static final int HIT_WARMUP_MILLIS = 4_000;

  private static final String TANDEM = "Tandem";
  private static final String DATABASE = "database only";
  private static final String CAFFEINE = "Caffeine";

  @Mixin private final Load load = new Load();

  @Option(
      names = "--reads",
      split = ",",
      paramLabel = "PERCENT",
      description = "Shares of reads (default: ${DEFAULT-VALUE}).")
  List<Integer> readShares = List.of(90, 50, 0);

  @Option(names = "--short", description = "Leave out Infinispan, Ehcache and the rate of hits.")
  boolean isShort;

  @Option(names = "--hits", description = "Measure only the rate of hits.")
  boolean hitsOnly;

  @Override
  public Integer call() throws Exception {
    if (!hitsOnly) {
      measureLoads();
    }
    if (!isShort) {
      measureHits();
    }
    return 0;
  }

  private void measureLoads() throws Exception {
    try (Stage stage = new Stage()) {
      Map<String, Bank> banks = open(stage);
      Table audits = new Table(List.of("variant", "totals taken", "wrong"));
      // First, while the audited accounts still hold their opening total.
      for (Map.Entry<String, Bank> bank : banks.entrySet()) {
        audits.add(audit(bank.getKey(), bank.getValue()));
      }
      Table rates =
          new Table(List.of("reads", "variant", "operations/s", "to database only", "to Caffeine"));
      for (int share : readShares) {
        measure(banks, share, rates);
      }
      rates.print(
          "%d threads on %,d keys; median of %d turns"
              .formatted(THREADS, Accounts.KEYS, load.schedule.rounds));
      System.out.println();
      audits.print("Totals of " + AUDITED + " accounts amid transfers");
    }
  }

  private Map<String, Bank> open(Stage stage) throws Exception {
    TestDatabase database = stage.newDatabase();
    Map<String, Bank> banks = new LinkedHashMap<>();
    banks.put(
        TANDEM,
        new TandemBank(
            new Accounts(database, "tandem"), stage.add(Tandem.open(database.pool(THREADS)))));
    banks.put(DATABASE, new DatabaseBank(new Accounts(database, "plain"), database.pool(THREADS)));
    banks.put(
        CAFFEINE, new CaffeineBank(new Accounts(database, "caffeine"), database.pool(THREADS)));
    if (isShort) {
      return banks;
    }
    Jta.Connections connections =
        stage.add(
            new Jta.Connections(
                database.xaDataSource(Connection.TRANSACTION_READ_COMMITTED), THREADS));
    DefaultCacheManager infinispan =
        stage.add(
            new DefaultCacheManager(
                new GlobalConfigurationBuilder().nonClusteredDefault().build()));
    banks.put(
        "Infinispan",
        new InfinispanBank(new Accounts(database, "infinispan"), connections, infinispan, false));
    banks.put(
        "Infinispan XA",
        new InfinispanBank(new Accounts(database, "infinispan_xa"), connections, infinispan, true));
    banks.put(
        "Ehcache XA", stage.add(new EhcacheBank(new Accounts(database, "ehcache"), connections)));
    return banks;
  }

  private void measure(Map<String, Bank> banks, int readShare, Table table) throws Exception {
    Map<String, Operation> variants = new LinkedHashMap<>();
    for (Map.Entry<String, Bank> each : banks.entrySet()) {
      Bank bank = each.getValue();
      for (int id = 0; id < Accounts.KEYS && readShare > 0; id++) {
        bank.balance(0, id);
      }
      variants.put(each.getKey(), bank.mix(readShare));
    }
    Map<String, Scores> scores = load.run(readShare + "% reads", THREADS, variants);
    for (String name : banks.keySet()) {
      Scores own = Objects.requireNonNull(scores.get(name));
      List<String> row = new ArrayList<>(List.of(readShare + "%", name, Load.perSecond(own)));
      for (String peer : List.of(DATABASE, CAFFEINE)) {
        row.add(
            peer.equals(name)
                ? ""
                : own.over(Objects.requireNonNull(scores.get(peer))).withRange());
      }
      table.add(row);
    }
  }

  private static List<String> audit(String name, Bank bank) throws Exception {
    LongAdder taken = new LongAdder();
    LongAdder wrong = new LongAdder();
    Load.turn(
        (client, random) -> {
          if (random.nextBoolean()) {
            bank.transferAmong(client, random, AUDITED);
          } else {
            taken.increment();
            wrong.add(bank.total(client, AUDITED) == AUDITED * Accounts.OPENING ? 0 : 1);
          }
        },
        THREADS,
        AUDIT_MILLIS);
    return List.of(
        name,
        String.format(Locale.ROOT, "%,d", taken.sum()),
        String.format(Locale.ROOT, "%,d", wrong.sum()));
  }

  private static void measureHits() throws Exception {
    Table table = new Table(List.of("threads", "Tandem", "Caffeine", "ratio"));
    for (int threads : List.of(1, 2)) {
      Map<String, Scores> scores =
          Rounds.warmedFor(HIT_WARMUP_MILLIS)
              .run(HitBenchmark.class, "hit", threads, "cache", List.of(TANDEM, CAFFEINE));
      Scores tandem = Objects.requireNonNull(scores.get(TANDEM));
      Scores caffeine = Objects.requireNonNull(scores.get(CAFFEINE));
      table.add(
          List.of(
              Integer.toString(threads),
              tandem.millions(),
              caffeine.millions(),
              tandem.over(caffeine).withRange()));
    }
    System.out.println();
    table.print("Hits outside a transaction, in millions a second");
  }
}
