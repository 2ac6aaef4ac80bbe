package io.tandem.sql.internal.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Tells what a string of statements is for, from its tokens as they go by, in constant memory. */
final class Classifier {
  private static final int OPENING = 6;
  private static final Set<String> WRITES = Set.of("INSERT", "UPDATE", "DELETE", "MERGE");
  private static final Set<String> DEFINITIONS =
      Set.of("CREATE", "ALTER", "DROP", "TRUNCATE", "GRANT", "REVOKE", "COMMENT", "REFRESH");

  /** Settings that cannot change what a query returns. */
  private static final Set<String> HARMLESS_SETTINGS =
      Set.of(
          "APPLICATION_NAME",
          "CONSTRAINTS",
          "IDLE_IN_TRANSACTION_SESSION_TIMEOUT",
          "LOCK_TIMEOUT",
          "QUERY_TIMEOUT",
          "STATEMENT_TIMEOUT",
          "SYNCHRONOUS_COMMIT",
          "WORK_MEM");

  private final Syntax syntax;
  private final List<String> opening = new ArrayList<>();
  private String previous = "";
  private boolean hasWrite;
  private boolean hasInto;
  private boolean hasTable;
  private boolean inRoutineBody;

  Kind kind = Kind.INERT;
  int statements;
  boolean surelyWrites;
  boolean changesSession;
  boolean usesSavepoints;
  boolean rollsBack;
  boolean setsIsolation;

  Classifier(Syntax syntax) {
    this.syntax = syntax;
  }

  void accept(Token token) {
    String keyword = token.keyword();
    if (keyword.equals(";")) {
      endStatement();
    } else if (opening.size() < OPENING) {
      opening.add(keyword);
    }
    hasWrite |= WRITES.contains(keyword) && !previous.equals("FOR") && !previous.equals("KEY");
    hasTable |= keyword.equals("TABLE");
    hasInto |= keyword.equals("INTO");
    inRoutineBody |= previous.equals("BEGIN") && keyword.equals("ATOMIC") && opens("CREATE");
    changesSession |= token.isName() && token.text().equalsIgnoreCase("set_config");
    setsIsolation |=
        opens("SET")
            && (keyword.equals("ISOLATION")
                || token.text().toUpperCase(Locale.ROOT).endsWith("_ISOLATION"));
    previous = keyword;
  }

  void endStatement() {
    if (!opening.isEmpty()) {
      statements++;
      Kind latest = classify();
      kind = latest.compareTo(kind) > 0 ? latest : kind;
    }
    opening.clear();
    hasWrite = false;
    hasInto = false;
    hasTable = false;
  }

  private boolean opens(String keyword) {
    return !opening.isEmpty() && opening.get(0).equals(keyword);
  }

  private Kind classify() {
    String first = opening.get(0);
    surelyWrites |= WRITES.contains(first) || DEFINITIONS.contains(first);
    changesSession |=
        (opens("SET") || opens("RESET") || opens("DISCARD") || opens("USE"))
            && opening.stream().limit(3).noneMatch(HARMLESS_SETTINGS::contains);
    Kind common = commonKind(first);
    Kind special = common == Kind.TRANSACTION_CONTROL ? null : syntax.kindOf(opening);
    return special != null ? special : common;
  }

  private Kind commonKind(String first) {
    String second = opening.size() > 1 ? opening.get(1) : "";
    return switch (first) {
      case "SELECT", "VALUES", "TABLE", "WITH", "(" -> {
        surelyWrites |= hasWrite && (first.equals("WITH") || hasTable);
        yield hasWrite ? Kind.WRITE : hasInto ? Kind.OTHER : Kind.QUERY;
      }
      case "INSERT", "UPDATE", "DELETE", "MERGE" -> Kind.WRITE;
      case "CALL" -> Kind.CALL;
      // H2 drops the braces of an escape that it does not know, and runs whatever is inside.
      case "{" -> opening.contains("CALL") ? Kind.CALL : Kind.TRANSACTION_CONTROL;
      case "BEGIN", "START", "COMMIT", "ABORT" -> Kind.TRANSACTION_CONTROL;
      case "END" -> {
        boolean endsBody = inRoutineBody;
        inRoutineBody = false;
        yield endsBody ? Kind.OTHER : Kind.TRANSACTION_CONTROL;
      }
      case "ROLLBACK", "SAVEPOINT", "RELEASE" -> {
        usesSavepoints = true;
        rollsBack |= first.equals("ROLLBACK");
        yield first.equals("ROLLBACK") && !opening.contains("TO")
            ? Kind.TRANSACTION_CONTROL
            : Kind.INERT;
      }
      case "PREPARE" ->
          second.equals("TRANSACTION") || second.equals("COMMIT")
              ? Kind.TRANSACTION_CONTROL
              : Kind.OTHER;
      case "SET" -> second.equals("AUTOCOMMIT") ? Kind.TRANSACTION_CONTROL : Kind.INERT;
      case "RESET", "SHOW", "LOCK", "NOTIFY", "LISTEN", "UNLISTEN" -> Kind.INERT;
      default -> Kind.OTHER;
    };
  }
}
