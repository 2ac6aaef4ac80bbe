package io.tandem.sql.internal.text;

import static io.tandem.sql.internal.text.TextTrait.CHANGES_SESSION;
import static io.tandem.sql.internal.text.TextTrait.CHANGE_OUTLASTS_TRANSACTION;
import static io.tandem.sql.internal.text.TextTrait.IMPORTS_SNAPSHOT;
import static io.tandem.sql.internal.text.TextTrait.ROLLS_BACK;
import static io.tandem.sql.internal.text.TextTrait.SETS_ISOLATION;
import static io.tandem.sql.internal.text.TextTrait.SURELY_WRITES;
import static io.tandem.sql.internal.text.TextTrait.USES_SAVEPOINTS;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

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

  /** Settings of how a statement is planned or logged, and not of the rows that it means. */
  private static final Pattern TUNING =
      Pattern.compile(
          "(ENABLE|JIT|LOG|MAX_PARALLEL).*|.*_(COST|MEM|TIMEOUT)|CLIENT_MIN_MESSAGES|PLAN_CACHE_MODE");

  private static final Set<String> SETTERS = Set.of("SET", "RESET", "DISCARD", "USE", "LOAD");
  private static final Set<String> DEFAULT_HOLDERS = Set.of("SYSTEM", "DATABASE", "ROLE", "USER");
  private static final Pattern SETS_IN_CODE =
      Pattern.compile("(?i)set_config|(^|;|\\b(begin|then|else|loop)\\b|')\\s*(re)?set\\s");

  private final Syntax syntax;
  private final List<String> opening = new ArrayList<>();
  private String previous = "";
  private boolean hasWrite;
  private boolean hasInto;
  private boolean hasTable;
  private boolean inRoutineBody;

  /** Calls of {@code set_config} that have not been seen to end with {@code true}. */
  private int lastingConfigCalls;

  Kind kind = Kind.INERT;
  int statements;
  Traits<TextTrait> traits = Traits.none();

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
    noteSettings(token, keyword);
    previous = keyword;
  }

  private void noteSettings(Token token, String keyword) {
    String name = token.isName() ? token.text().toLowerCase(Locale.ROOT) : "";
    if (name.equals("set_config")) {
      traits = traits.with(CHANGES_SESSION);
      lastingConfigCalls++;
    } else if (lastingConfigCalls > 0 && previous.equals("TRUE") && keyword.equals(")")) {
      lastingConfigCalls--;
    }
    if ((opens("UPDATE") && name.equals("pg_settings"))
        || (opens("DO") && SETS_IN_CODE.matcher(token.text()).find())) {
      traits = traits.with(CHANGES_SESSION).with(CHANGE_OUTLASTS_TRANSACTION);
    }
    // New connections will start with other settings than the pool's present ones.
    traits =
        traits.withIf(
            opens("ALTER") && SETTERS.contains(keyword) && DEFAULT_HOLDERS.contains(opening.get(1)),
            CHANGES_SESSION);
    traits =
        traits.withIf(
            opens("SET")
                && ((previous.equals("ISOLATION") && keyword.equals("LEVEL"))
                    || (!previous.equals(".") && name.matches("(default_)?transaction_isolation"))),
            SETS_ISOLATION);
    traits =
        traits.withIf(
            opens("SET") && previous.equals("TRANSACTION") && keyword.equals("SNAPSHOT"),
            IMPORTS_SNAPSHOT);
  }

  void endStatement() {
    if (!opening.isEmpty()) {
      statements++;
      Kind latest = classify();
      kind = latest.compareTo(kind) > 0 ? latest : kind;
    }
    traits = traits.withIf(lastingConfigCalls > 0, CHANGE_OUTLASTS_TRANSACTION);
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
    traits = traits.withIf(WRITES.contains(first) || DEFINITIONS.contains(first), SURELY_WRITES);
    if (SETTERS.contains(first)) {
      String scope = opening.size() > 1 ? opening.get(1) : "";
      int place = scope.equals("LOCAL") || scope.equals("SESSION") ? 2 : 1;
      boolean harmless = place < opening.size() && HARMLESS_SETTINGS.contains(opening.get(place));
      traits = traits.withIf(!harmless, CHANGES_SESSION);
      boolean tunes =
          place < opening.size()
              && TUNING.matcher(opening.get(place)).matches()
              && !opening.subList(place, Math.min(place + 2, opening.size())).contains(".");
      // A SET that commits by itself is for the whole database.
      boolean isShared = first.equals("SET") && syntax.kindOf(opening) == Kind.SELF_COMMITTING;
      traits =
          traits.withIf(
              !(harmless
                  || tunes
                  || isShared
                  || traits.has(SETS_ISOLATION)
                  || scope.equals("LOCAL")
                  || scope.equals("TRANSACTION")),
              CHANGE_OUTLASTS_TRANSACTION);
    }
    Kind common = commonKind(first);
    Kind special = common == Kind.TRANSACTION_CONTROL ? null : syntax.kindOf(opening);
    return special != null ? special : common;
  }

  private Kind commonKind(String first) {
    String second = opening.size() > 1 ? opening.get(1) : "";
    return switch (first) {
      case "SELECT", "VALUES", "TABLE", "WITH", "(" -> {
        traits = traits.withIf(hasWrite && (first.equals("WITH") || hasTable), SURELY_WRITES);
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
        traits = traits.with(USES_SAVEPOINTS);
        traits = traits.withIf(first.equals("ROLLBACK"), ROLLS_BACK);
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
