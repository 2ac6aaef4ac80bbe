package io.tandem.sql.internal.catalog;

/** A table or view, named as the catalog spells it. */
public record TableName(String schema, String name) {
  public static String quote(String identifier) {
    return '"' + identifier.replace("\"", "\"\"") + '"';
  }

  public String quoted() {
    return quote(schema) + "." + quote(name);
  }

  @Override
  public String toString() {
    return schema + "." + name;
  }
}
