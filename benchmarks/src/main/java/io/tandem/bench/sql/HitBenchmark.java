package io.tandem.bench.sql;

import io.tandem.Tandem;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.util.concurrent.ThreadLocalRandom;
import javax.sql.DataSource;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** A hit outside a transaction, on a random one of all the keys. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // Set by JMH.
public class HitBenchmark {
  @Param({"Tandem", "Caffeine"})
  public String cache;

  private TestDatabase database;
  private Tandem tandem;
  private Bank bank;

  /** The database only fills the cache, so the quickest to start will do. */
  @Setup
  public void fill() throws Exception {
    database = Engine.H2.create();
    Accounts accounts = new Accounts(database, "accounts");
    DataSource pool = database.pool(1);
    tandem = Tandem.open(pool);
    bank =
        cache.equals("Tandem")
            ? new TandemBank(accounts, tandem)
            : new CaffeineBank(accounts, pool);
    bank.eachBalance(0, Accounts.KEYS).call();
  }

  @Benchmark
  public long hit() throws Exception {
    return bank.balance(0, ThreadLocalRandom.current().nextInt(Accounts.KEYS));
  }

  @TearDown
  public void close() throws Exception {
    tandem.close();
    database.close();
  }
}
