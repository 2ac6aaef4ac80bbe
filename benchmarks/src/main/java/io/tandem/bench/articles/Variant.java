package io.tandem.bench.articles;

import io.tandem.Tandem;
import io.tandem.bench.sql.Stage;
import io.tandem.sql.Guard;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;

/** The ways to build the repository. */
enum Variant {
  TANDEM,
  TANDEM_FOR_SHARE,
  TANDEM_TWO_PHASE,
  LOCK,
  DATABASE,
  CEILING;

  /** Opens it on a database that has its articles already. */
  Shelf open(Stage stage, TestDatabase database, int connections) throws SQLException {
    return switch (this) {
      case TANDEM, TANDEM_FOR_SHARE -> {
        Tandem.Builder builder =
            Tandem.builder()
                .database("articles", database.pool(connections))
                .guard(this == TANDEM ? Guard.VALIDATE : Guard.FOR_SHARE);
        yield new TandemShelf(stage.add(builder.build()), false);
      }
      case TANDEM_TWO_PHASE -> {
        Tandem.Builder builder =
            Tandem.builder()
                .xaDatabase(
                    "articles",
                    database.xaDataSource(Connection.TRANSACTION_READ_COMMITTED),
                    connections)
                .xaResource(Bystander.NAME, Bystander::new)
                .transactionLog(stage.folder.resolve("decisions"));
        yield new TandemShelf(stage.add(builder.build()), true);
      }
      case LOCK -> new LockedShelf(new MapShelf(database.pool(connections)));
      case DATABASE -> new DatabaseShelf(database.pool(connections));
      case CEILING -> new MapShelf(database.pool(connections));
    };
  }

  boolean usesTandem() {
    return name().startsWith("TANDEM");
  }

  /** As it is written on the command line and in the results. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
