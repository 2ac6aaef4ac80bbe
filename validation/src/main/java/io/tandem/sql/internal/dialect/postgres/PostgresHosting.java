package io.tandem.sql.internal.dialect.postgres;

import java.sql.Connection;
import java.sql.SQLException;

/** Who runs a PostgreSQL server, which decides how its settings can be changed. */
public enum PostgresHosting {
  RDS("rds.logical_replication", "rds_superuser rds_replication rdsadmin"),
  ALLOYDB("alloydb.logical_decoding", "alloydbsuperuser"),
  CLOUD_SQL("cloudsql.logical_decoding", "cloudsqlsuperuser cloudsqladmin"),
  AZURE("azure.extensions", "azure_pg_admin"),
  SUPABASE("supautils.reserved_roles", "supabase_admin"),
  NEON("neon.tenant_id", "neon_superuser"),
  /** Some other host, which has turned ALTER SYSTEM off. */
  LOCKED("", ""),
  OWN("", "");

  private static final String HAS_SETTING = "SELECT pg_catalog.current_setting(?, true)";
  private static final String HAS_ROLE =
      "SELECT 1 FROM pg_catalog.pg_roles WHERE rolname = ANY (string_to_array(?, ' '))";

  private final String ownSetting;
  private final String ownRoles;

  PostgresHosting(String ownSetting, String ownRoles) {
    this.ownSetting = ownSetting;
    this.ownRoles = ownRoles;
  }

  /** Settings count before roles, which a dump may have brought along from another host. */
  public static PostgresHosting of(Connection connection) throws SQLException {
    for (PostgresHosting each : values()) {
      if (!each.ownSetting.isEmpty()
          && PostgresServer.ifAllowed(connection, HAS_SETTING, each.ownSetting).stream()
              .anyMatch(value -> value != null)) {
        return each;
      }
    }
    for (PostgresHosting each : values()) {
      if (!PostgresServer.ifAllowed(connection, HAS_ROLE, each.ownRoles).isEmpty()) {
        return each;
      }
    }
    return PostgresServer.ifAllowed(connection, HAS_SETTING, "allow_alter_system").contains("off")
        ? LOCKED
        : OWN;
  }

  /** A sentence on how to change a setting that is read when the server starts. */
  public String toSet(String name, String value) {
    String place =
        switch (this) {
          case RDS -> "in the RDS instance's or Aurora cluster's parameter group";
          case ALLOYDB, CLOUD_SQL -> "in the instance's database flags";
          case AZURE -> "in the Azure server's parameters";
          case SUPABASE, NEON -> "in the project's configuration, if its plan allows that";
          case LOCKED, OWN -> "in the server's configuration";
        };
    return this == OWN
        ? "Run ALTER SYSTEM SET %s = %s; and restart the server.".formatted(name, value)
        : "Set %s = %s %s, and restart the server.".formatted(name, value, place);
  }

  /** A sentence on how to get {@code wal_level = logical}. */
  public String toDecode() {
    return switch (this) {
      case RDS -> toSet(ownSetting, "1");
      case ALLOYDB, CLOUD_SQL -> toSet(ownSetting, "on");
      case NEON -> "Enable logical replication in the project's settings.";
      default -> toSet("wal_level", "logical");
    };
  }

  /** A sentence on how to let a role replicate, whose name is quoted already. */
  public String toReplicate(String role) {
    return switch (this) {
      case RDS -> "Run GRANT rds_replication TO " + role + ";";
      default -> "Run ALTER ROLE " + role + " REPLICATION;";
    };
  }
}
