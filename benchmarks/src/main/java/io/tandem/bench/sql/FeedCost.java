package io.tandem.bench.sql;

import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import javax.sql.DataSource;

/**
 * The CPU time that following the log has taken so far, in nanoseconds.
 *
 * @param inJvm of this JVM's feed threads
 * @param inServer of the server's processes for the feed that was started first, which is this
 *     JVM's
 */
record FeedCost(long inJvm, long inServer) {
  private static final String PROCESSES =
      "SELECT pid FROM pg_stat_activity WHERE application_name = 'tandem-feed'"
          + " ORDER BY backend_start LIMIT 3";

  static FeedCost soFar(DataSource server) throws SQLException {
    long inJvm =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().startsWith("tandem-feed"))
            .mapToLong(FeedCost::cpuTime)
            .sum();
    long inServer = 0;
    try (Connection connection = server.getConnection();
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(PROCESSES)) {
      while (rows.next()) {
        inServer +=
            ProcessHandle.of(rows.getLong(1))
                .flatMap(process -> process.info().totalCpuDuration())
                .map(Duration::toNanos)
                .orElseThrow();
      }
    }
    return new FeedCost(inJvm, inServer);
  }

  @SuppressWarnings("deprecation") // Its successor came with Java 19.
  private static long cpuTime(Thread thread) {
    return ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId());
  }
}
