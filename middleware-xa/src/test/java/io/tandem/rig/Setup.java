package io.tandem.rig;

import io.tandem.sql.Guard;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** One way to configure Tandem. The static methods are the matrices that tests run over. */
public record Setup(
    Engine engine, boolean twoPhase, Level level, Guard guard, String driverOptions) {
  public Setup(Engine engine, boolean twoPhase, Level level, Guard guard) {
    this(engine, twoPhase, level, guard, "");
  }

  public enum Level {
    READ_COMMITTED(Connection.TRANSACTION_READ_COMMITTED),
    REPEATABLE_READ(Connection.TRANSACTION_REPEATABLE_READ),
    SERIALIZABLE(Connection.TRANSACTION_SERIALIZABLE);

    public final int jdbc;

    Level(int jdbc) {
      this.jdbc = jdbc;
    }
  }

  /** The defaults on one database. */
  public static Setup of(Engine engine) {
    return new Setup(engine, false, Level.READ_COMMITTED, Guard.VALIDATE);
  }

  public Setup with(Guard other) {
    return new Setup(engine, twoPhase, level, other, driverOptions);
  }

  public Setup with(Level other) {
    return new Setup(engine, twoPhase, other, guard, driverOptions);
  }

  public Setup inTwoPhases() {
    return new Setup(engine, true, level, guard, driverOptions);
  }

  public static List<Setup> engines() {
    return List.of(of(Engine.H2), of(Engine.POSTGRESQL));
  }

  /** PostgreSQL under each option of its driver that changes the protocol or the SQL. */
  public static List<Setup> driverOptionSets() {
    return Stream.of(
            "prepareThreshold=-1",
            "prepareThreshold=0",
            "prepareThreshold=1",
            "prepareThreshold=1&binaryTransfer=false",
            "prepareThreshold=1&preparedStatementCacheQueries=0",
            "preferQueryMode=simple",
            "preferQueryMode=extendedForPrepared",
            "preferQueryMode=extendedCacheEverything",
            "autosave=always",
            "autosave=conservative",
            "autosave=always&cleanupSavepoints=true",
            "reWriteBatchedInserts=true",
            "quoteReturningIdentifiers=false",
            "stringtype=unspecified",
            "escapeSyntaxCallMode=callIfNoReturn",
            "defaultRowFetchSize=1",
            "defaultRowFetchSize=1&adaptiveFetch=true&maxResultBuffer=1M",
            "disableColumnSanitiser=true&convertBooleanToNumeric=true&readOnlyMode=always",
            "options=-c%20standard_conforming_strings=off")
        .map(
            options ->
                new Setup(Engine.POSTGRESQL, false, Level.READ_COMMITTED, Guard.VALIDATE, options))
        .toList();
  }

  public static List<Setup> coordinators() {
    List<Setup> all = new ArrayList<>(engines());
    engines().forEach(setup -> all.add(setup.inTwoPhases()));
    return all;
  }

  public static List<Setup> coordinatorsAndLevels() {
    List<Setup> all = new ArrayList<>();
    for (Level level : Level.values()) {
      coordinators().forEach(setup -> all.add(setup.with(level)));
    }
    return all;
  }

  public static List<Setup> guardsAndLevels() {
    List<Setup> all = new ArrayList<>();
    for (Level level : Level.values()) {
      for (Guard guard : List.of(Guard.VALIDATE, Guard.FOR_SHARE)) {
        engines().forEach(setup -> all.add(setup.with(level).with(guard)));
      }
    }
    return all;
  }

  @Override
  public String toString() {
    return engine
        + (twoPhase ? " two-phase " : " one-phase ")
        + level
        + " "
        + guard
        + (driverOptions.isEmpty() ? "" : " " + driverOptions);
  }
}
