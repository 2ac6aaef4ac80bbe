package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Being able to ask for a commit's outcome costs no round trip, as counted on the wire. */
class RoundTripTest {
  private static final String INSERT = "INSERT INTO item (n) VALUES (?)";

  @RegisterExtension final FaultRig rig = new FaultRig();

  @FunctionalInterface
  private interface Work {
    void on(Connection connection) throws SQLException;
  }

  private int trips(DataSource source, Work work) throws SQLException {
    int trips = 0;
    // The first round reads the catalog.
    for (int round = 0; round < 2; round++) {
      rig.a.relay().roundTrips.set(0);
      try (Connection connection = source.getConnection()) {
        connection.setAutoCommit(false);
        work.on(connection);
        connection.commit();
      }
      trips = rig.a.relay().roundTrips.get();
    }
    return trips;
  }

  private void assertExtraTrips(int extra, Work work) throws Exception {
    rig.poolSize = 1;
    rig.start(Layout.PG, "CREATE TABLE item (id BIGSERIAL PRIMARY KEY, n INT)");
    assertThat(trips(rig.pool, work)).isEqualTo(2);
    assertThat(trips(rig.tandem.dataSource(), work)).isEqualTo(2 + extra);

    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.CUT_REPLY);
    trips(rig.tandem.dataSource(), work);
    assertThat(fault).isDone();
    assertThat(rig.a.one("SELECT (SELECT count(*) FROM item) + sum(n) FROM counter")).isEqualTo(6);
  }

  @Test
  void plainWrite_costsNoMoreThanBareJdbc() throws Exception {
    assertExtraTrips(
        0,
        connection -> {
          try (PreparedStatement update = Rig.prepare(connection, FaultRig.INCREMENT, 1)) {
            assertThat(update.executeUpdate()).isOne();
          }
        });
  }

  @Test
  void generatedKey_costsNoMoreThanBareJdbc() throws Exception {
    assertExtraTrips(
        0,
        connection -> {
          try (PreparedStatement insert =
              connection.prepareStatement(INSERT, Statement.RETURN_GENERATED_KEYS)) {
            insert.setInt(1, 1);
            assertThat(insert.executeUpdate()).isOne();
            assertThat(insert.getGeneratedKeys().next()).isTrue();
          }
        });
  }

  @Test
  void returning_costsNoMoreThanBareJdbc() throws Exception {
    assertExtraTrips(
        0, connection -> assertThat(Rig.longs(connection, INSERT + " RETURNING id", 1)).hasSize(1));
  }

  @Test
  void batchOfOne_costsNoMoreThanBareJdbc() throws Exception {
    assertExtraTrips(
        0,
        connection -> {
          try (PreparedStatement insert = connection.prepareStatement(INSERT)) {
            insert.setInt(1, 1);
            insert.addBatch();
            assertThat(insert.executeBatch()).containsExactly(1);
          }
        });
  }

  @Test
  void longerBatchAlone_costsOneMore() throws Exception {
    assertExtraTrips(
        1,
        connection -> {
          try (PreparedStatement update = Rig.prepare(connection, FaultRig.INCREMENT, 1)) {
            update.addBatch();
            update.setInt(1, -1);
            update.addBatch();
            assertThat(update.executeBatch()).containsExactly(1, 0);
          }
        });
  }
}
