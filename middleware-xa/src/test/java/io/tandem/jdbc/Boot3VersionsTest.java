package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** A run with {@code -Dboot3} would prove nothing if Maven quietly chose the usual versions. */
@EnabledIfSystemProperty(named = "boot3", matches = ".*")
class Boot3VersionsTest {
  @Test
  void driverAndPool_areThoseOfSpringBoot35() throws Exception {
    try (TestDatabase database = Engine.POSTGRESQL.create();
        Connection connection = database.pool(1).getConnection()) {
      assertThat(connection.getMetaData().getDriverVersion()).isEqualTo("42.7.11");
    }
    assertThat(HikariDataSource.class.getProtectionDomain().getCodeSource().getLocation().getPath())
        .endsWith("/HikariCP-6.3.3.jar");
  }
}
