package io.tandem.bench.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * One of the two JVMs of {@link ClusterCommand}: each variant's bank, and turns of load on them.
 */
public final class Instance implements AutoCloseable {
  static final int THREADS = 4;
  static final String TABLE = "accounts";
  static final String FEED = "Tandem with a feed";
  static final String DATABASE = "database only";

  private final List<HikariDataSource> pools = new ArrayList<>();
  private final Tandem tandem;
  private final Map<String, Bank> banks;

  /** The rival has a server of its own, where no feed reads its log. */
  Instance(String followedUrl, String plainUrl) {
    Accounts accounts = new Accounts(TABLE);
    tandem =
        Tandem.builder()
            .database("main", pool(followedUrl))
            .changeFeed("main", followedUrl)
            .build();
    banks =
        Map.of(
            FEED,
            new TandemBank(accounts, tandem),
            DATABASE,
            new DatabaseBank(accounts, pool(plainUrl)));
  }

  /** Runs a turn for each line of input, and prints its rate. It ends with its input. */
  public static void main(String[] urls) throws Exception {
    try (Instance instance = new Instance(urls[0], urls[1]);
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8))) {
      for (String line; (line = input.readLine()) != null; ) {
        System.out.println(instance.run(line));
      }
    }
  }

  private HikariDataSource pool(String url) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(url);
    pool.setMaximumPoolSize(THREADS);
    pools.add(pool);
    return pool;
  }

  Bank bank(String variant) {
    return Objects.requireNonNull(banks.get(variant));
  }

  /** Describes a turn. One of no length fills the cache instead. */
  static String turn(String variant, int readPercent, int millis) {
    return variant + "," + readPercent + "," + millis;
  }

  /** Returns operations per second. */
  double run(String turn) throws Exception {
    String[] parts = turn.split(",", -1);
    Bank bank = bank(parts[0]);
    int millis = Integer.parseInt(parts[2]);
    if (millis == 0) {
      return bank.eachBalance(0, Accounts.KEYS).call();
    }
    return Load.turn(bank.mix(Integer.parseInt(parts[1])), THREADS, millis);
  }

  @Override
  public void close() {
    tandem.close();
    pools.forEach(HikariDataSource::close);
  }
}
