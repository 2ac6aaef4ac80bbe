package io.tandem.bench.sql;

import io.tandem.Tandem;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import io.tandem.bench.sql.Load.Operation;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** What each of Tandem's ways to commit costs beside the same SQL without it. */
@Command(
    name = "commit",
    description = "One-phase commit beside JDBC, and two-phase beside Narayana.")
public final class CommitCommand implements Callable<Integer> {
  private static final int MAX_THREADS = 8;

  @Mixin private final Load load = new Load();

  /** One for each client. Tandem's transactions write it as well as the rows. */
  private final List<TxRef<Long>> counters =
      IntStream.range(0, MAX_THREADS).mapToObj(client -> TxRef.of(0L)).toList();

  private final Table table =
      new Table(List.of("commit", "threads", "peer", "peer/s", "Tandem/s", "ratio"));

  @Override
  public Integer call() throws Exception {
    try (Stage stage = new Stage()) {
      TestDatabase first = stage.newDatabase();
      TestDatabase second = stage.newDatabase();
      Accounts accounts = new Accounts(first, "accounts");
      Accounts others = new Accounts(second, "accounts");
      onePhase(stage, first, accounts);
      twoPhase(stage, first, accounts, second, others);
    }
    table.print("One update in each database; median of " + load.schedule.rounds + " turns");
    return 0;
  }

  private void onePhase(Stage stage, TestDatabase database, Accounts accounts) throws Exception {
    DataSource pool = database.pool(MAX_THREADS);
    DataSource guarded = stage.add(Tandem.open(database.pool(MAX_THREADS))).dataSource();
    compare(
        "one-phase",
        "JDBC",
        (client, random) -> {
          try (Connection connection = pool.getConnection()) {
            connection.setAutoCommit(false);
            accounts.add(connection, random.nextInt(Accounts.KEYS), 1);
            connection.commit();
          }
        },
        (client, random) ->
            Atomic.run(
                tx -> {
                  update(guarded, accounts, random);
                  counters.get(client).update(count -> count + 1);
                }));
    compare(
        "auto-commit",
        "JDBC",
        (client, random) -> update(pool, accounts, random),
        (client, random) -> update(guarded, accounts, random));
  }

  private void twoPhase(
      Stage stage, TestDatabase first, Accounts accounts, TestDatabase second, Accounts others)
      throws Exception {
    XADataSource one = first.xaDataSource(Connection.TRANSACTION_READ_COMMITTED);
    XADataSource two = second.xaDataSource(Connection.TRANSACTION_READ_COMMITTED);
    Jta.Connections toOne = stage.add(new Jta.Connections(one, MAX_THREADS));
    Jta.Connections toTwo = stage.add(new Jta.Connections(two, MAX_THREADS));
    Tandem tandem =
        stage.add(
            Tandem.builder()
                .xaDatabase("one", one, MAX_THREADS)
                .xaDatabase("two", two, MAX_THREADS)
                .transactionLog(stage.folder.resolve("tandem"))
                .build());
    compare(
        "two-phase",
        "Narayana",
        (client, random) ->
            Jta.call(
                () -> {
                  accounts.add(toOne.enlisted(client), random.nextInt(Accounts.KEYS), 1);
                  others.add(toTwo.enlisted(client), random.nextInt(Accounts.KEYS), 1);
                  return true;
                }),
        (client, random) ->
            Atomic.run(
                tx -> {
                  update(tandem.dataSource("one"), accounts, random);
                  update(tandem.dataSource("two"), others, random);
                  counters.get(client).update(count -> count + 1);
                }));
  }

  private static void update(DataSource source, Accounts accounts, SplittableRandom random)
      throws SQLException {
    try (Connection connection = source.getConnection()) {
      accounts.add(connection, random.nextInt(Accounts.KEYS), 1);
    }
  }

  private void compare(String commit, String peerName, Operation peer, Operation tandem)
      throws Exception {
    for (int threads : List.of(1, MAX_THREADS)) {
      Map<String, Operation> variants = new LinkedHashMap<>();
      variants.put(peerName, peer);
      variants.put("Tandem", tandem);
      Map<String, Scores> scores =
          load.run(commit + ", " + threads + " thread(s)", threads, variants);
      Scores theirs = Objects.requireNonNull(scores.get(peerName));
      Scores ours = Objects.requireNonNull(scores.get("Tandem"));
      table.add(
          List.of(
              commit,
              Integer.toString(threads),
              peerName,
              Load.perSecond(theirs),
              Load.perSecond(ours),
              ours.over(theirs).withRange()));
    }
  }
}
