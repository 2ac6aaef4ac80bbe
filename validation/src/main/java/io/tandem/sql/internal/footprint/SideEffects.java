package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.Definition.Trigger;
import io.tandem.sql.internal.catalog.Routine;
import io.tandem.sql.internal.catalog.Routine.Purity;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect.Hazards;
import io.tandem.sql.internal.dialect.Dialect.HiddenCall;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Token;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What comes with a statement, or with using a table, beyond the rows that it names: functions,
 * triggers, the tables behind a view or policy, heirs. Filled once, and then only read.
 */
final class SideEffects {
  /** They need no parentheses, and their value depends on the time or the session. */
  private static final Set<String> VARYING_WORDS =
      Set.of(
          "CURRENT_CATALOG",
          "CURRENT_DATE",
          "CURRENT_PATH",
          "CURRENT_ROLE",
          "CURRENT_SCHEMA",
          "CURRENT_TIME",
          "CURRENT_TIMESTAMP",
          "CURRENT_USER",
          "LOCALTIME",
          "LOCALTIMESTAMP",
          "SESSION_USER",
          "SYSTEM_USER",
          "USER",
          "SYSDATE",
          "SYSTIMESTAMP",
          "TODAY",
          "NEXTVAL",
          "CURRVAL",
          "TABLESAMPLE",
          "NOWAIT",
          "@");

  /** Tables that are read whole, and why. */
  final Map<Table, String> scans = new LinkedHashMap<>();

  /** Tables in which any row may be inserted, changed or deleted, and why. */
  final Map<Table, String> writes = new LinkedHashMap<>();

  /** A table whose changed rows a trigger may go on to change again, or to delete. */
  @Nullable Table rewritten;

  boolean varying;
  boolean notifies;
  boolean readsInRoutines;
  boolean changesSession;
  boolean dependsOnSettings;
  boolean onlyPerRowFunctions = true;

  /** Whether a trigger may store other values than the statement gave. */
  boolean hasTrigger;

  /** Whether a word of a template looks like a column, but is a function such as USER. */
  static boolean isBareFunction(String word) {
    return VARYING_WORDS.contains(word.toUpperCase(Locale.ROOT));
  }

  /** Of one kind of access to a table. */
  static SideEffects of(Table table, Event event, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    SideEffects effects = new SideEffects();
    boolean writing = event != Event.SELECT;
    if (table.has(Trait.OPAQUE) || (writing && table.has(Trait.OPAQUE_WRITES))) {
      throw opaque(
          table.name + " is a view, or has rules, domains or storage of its own", catalog, session);
    }
    effects.varying = table.has(Trait.UNCACHEABLE);
    for (TableName part : table.definition.parts()) {
      (writing ? effects.writes : effects.scans)
          .put(catalog.table(part, session), "it is part of " + table.name);
    }
    for (Trigger trigger : table.definition.triggers()) {
      if (trigger.events().contains(event)) {
        effects.addTrigger(trigger, table, catalog, session);
      }
    }
    String query = table.definition.query();
    if (query != null) {
      effects.addQuery(table, SqlText.of(query, catalog.dialect), catalog, session);
    }
    if (event == Event.INSERT || event == Event.UPDATE) {
      for (String expression : table.definition.expressions()) {
        List<Token> tokens = Lexer.tokens(expression, catalog.dialect);
        if (tokens.stream().anyMatch(token -> token.is("SELECT") || token.is("TABLE"))) {
          throw new Unanalysable("a default or check of " + table.name + " has a subquery");
        }
        effects.addCalls(tokens, catalog, session);
      }
    }
    return effects;
  }

  private void addTrigger(Trigger trigger, Table table, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    hasTrigger = true;
    addCalls(Lexer.tokens(trigger.condition(), catalog.dialect), catalog, session);
    String name = trigger.names().get(0);
    noteEffectsOf(trigger.names().get(trigger.names().size() - 1), catalog.hazards(session));
    Declaration declared =
        trigger.names().stream()
            .map(catalog::declared)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    if (declared == null) {
      throw opaque("trigger " + name + " is not declared", catalog, session)
          .changingSession(changesSession);
    }
    SideEffects named = new SideEffects();
    named.addDeclared(name, declared, catalog, session);
    addDeclared(name, declared, catalog, session);
    if (TriggerCode.mayWriteOwnRow(trigger, table, named.writes.keySet(), catalog, session)) {
      // The row may end up in any partition.
      Table root = catalog.table(table.definition.root(), session);
      if (trigger.after()) {
        rewritten = root;
      } else {
        writes.put(root, "trigger " + name + " may write it in place of the statement");
      }
    }
  }

  private void addQuery(Table table, SqlText query, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    if (query.kind() != Kind.QUERY) {
      throw new Unanalysable("the definition of " + table.name + " is not a plain query");
    }
    // The definition was printed for some session's search path, so take every table it may mean.
    Plan plan = Planner.planUnresolved(query, catalog, session);
    String reason = "the definition of " + table.name + " reads it";
    plan.sources.forEach(source -> scans.put(source.table(), reason));
    plan.effects.scans.keySet().forEach(scanned -> scans.put(scanned, reason));
    writes.putAll(plan.effects.writes);
    notifies |= plan.effects.notifies;
    readsInRoutines |= plan.effects.readsInRoutines;
    changesSession |= plan.effects.changesSession;
    varying |= plan.effects.varying || query.mentionsTime();
    dependsOnSettings |= plan.effects.dependsOnSettings;
  }

  /**
   * Adds every routine that the tokens may call. It needs no parse tree, and so misses no corner.
   */
  void addCalls(List<Token> tokens, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    for (HiddenCall call : catalog.hazards(session).calls()) {
      if (mayRun(call, tokens)) {
        String remark = ", which an operator, cast or domain may run,";
        addRoutine(call.routine(), call.purity(), remark, catalog, session);
      }
    }
    dependsOnSettings |= SettingsDependence.mayAffect(tokens);
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      Token before = tokens.get(Math.max(0, i - 1));
      varying |=
          VARYING_WORDS.contains(token.keyword())
              || (token.is("LOCKED") && before.is("SKIP"))
              || (token.is("FOR") && before.is("VALUE"))
              || (token.is("FN") && before.is("{"));
      // "(x).f" is another way to write "f(x)".
      boolean called =
          (i + 1 < tokens.size() && tokens.get(i + 1).is("("))
              || before.is("CALL")
              || (before.is(".") && tokens.get(Math.max(0, i - 2)).is(")"));
      if (token.isName() && (called || before.is("."))) {
        addCall(catalog.dialect.name(token), called, catalog, session);
      }
    }
  }

  static boolean mayRun(HiddenCall call, List<Token> tokens) {
    return call.spelling().isEmpty()
        || tokens.stream().anyMatch(token -> spells(token, call.spelling()));
  }

  private static boolean spells(Token token, String hazard) {
    return token.isName()
        ? token.text().toLowerCase(Locale.ROOT).equals(hazard)
        : token.type() == Token.Type.SYMBOL && token.text().contains(hazard);
  }

  private void addCall(String name, boolean called, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    Routine routine = catalog.routine(name, session);
    if (!called && !routine.takesRow()) {
      return;
    }
    onlyPerRowFunctions &= routine.perRow();
    addRoutine(name, routine.purity(), "", catalog, session);
  }

  private void addRoutine(
      String routine, Purity purity, String remark, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    noteEffectsOf(routine, catalog.hazards(session));
    varying |= purity == Purity.VARYING;
    // A declaration says nothing of the time zone or the search path that the code may go by.
    dependsOnSettings |= purity == Purity.CONFIGURED || purity == Purity.OPAQUE;
    if (purity != Purity.OPAQUE) {
      return;
    }
    Declaration declared = catalog.declared(routine);
    if (declared == null) {
      throw opaque("routine " + routine + remark + " is not declared", catalog, session);
    }
    readsInRoutines |= !declared.tablesRead().isEmpty();
    addDeclared(routine, declared, catalog, session);
  }

  private void noteEffectsOf(String routine, Hazards hazards) {
    notifies |= hazards.notifiers().contains(routine.toLowerCase(Locale.ROOT));
    changesSession |= hazards.setters().contains(routine.toLowerCase(Locale.ROOT));
  }

  private void addDeclared(String name, Declaration declared, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    varying |= !declared.cacheable();
    for (String table : declared.tablesRead()) {
      addNamed(scans, table, name + " is declared to read it", catalog, session);
    }
    for (String table : declared.tablesWritten()) {
      addNamed(writes, table, name + " is declared to write it", catalog, session);
    }
  }

  private static void addNamed(
      Map<Table, String> tables, String written, String reason, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    List<String> parts =
        Lexer.tokens(written, catalog.dialect).stream()
            .filter(Token::isName)
            .map(catalog.dialect::name)
            .toList();
    List<TableName> candidates =
        parts.isEmpty() || parts.size() > 2
            ? List.of()
            : catalog.candidates(
                parts.size() == 2 ? parts.get(0) : null, parts.get(parts.size() - 1), session);
    if (candidates.isEmpty()) {
      throw new Unanalysable("a declaration names " + written + ", which is no table");
    }
    for (TableName candidate : candidates) {
      tables.put(catalog.table(candidate, session), reason);
    }
  }

  private static Unanalysable opaque(String reason, Catalog catalog, Session session)
      throws SQLException {
    return new Unanalysable(reason, catalog.hazards(session).routinesMayDefine());
  }
}
