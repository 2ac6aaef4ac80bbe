package io.tandem;

import io.tandem.sql.Guard;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;

/** One way to configure Tandem. The static methods are the matrices that tests run over. */
record Setup(Engine engine, boolean twoPhase, Level level, Guard guard) {
  enum Level {
    READ_COMMITTED(Connection.TRANSACTION_READ_COMMITTED),
    REPEATABLE_READ(Connection.TRANSACTION_REPEATABLE_READ),
    SERIALIZABLE(Connection.TRANSACTION_SERIALIZABLE);

    final int jdbc;

    Level(int jdbc) {
      this.jdbc = jdbc;
    }
  }

  /** The defaults on one database. */
  static Setup of(Engine engine) {
    return new Setup(engine, false, Level.READ_COMMITTED, Guard.VALIDATE);
  }

  Setup with(Guard other) {
    return new Setup(engine, twoPhase, level, other);
  }

  Setup with(Level other) {
    return new Setup(engine, twoPhase, other, guard);
  }

  Setup inTwoPhases() {
    return new Setup(engine, true, level, guard);
  }

  static List<Setup> engines() {
    return List.of(of(Engine.H2), of(Engine.POSTGRESQL));
  }

  static List<Setup> coordinators() {
    List<Setup> all = new ArrayList<>(engines());
    engines().forEach(setup -> all.add(setup.inTwoPhases()));
    return all;
  }

  static List<Setup> coordinatorsAndLevels() {
    List<Setup> all = new ArrayList<>();
    for (Level level : Level.values()) {
      coordinators().forEach(setup -> all.add(setup.with(level)));
    }
    return all;
  }

  static List<Setup> guardsAndLevels() {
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
    return engine + (twoPhase ? " two-phase " : " one-phase ") + level + " " + guard;
  }
}
