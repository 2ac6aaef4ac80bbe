package io.tandem.sql.internal.plan;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.HAS_EFFECTS;
import static io.tandem.sql.internal.plan.StatementTrait.READS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.SETS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;
import static io.tandem.sql.internal.text.TextTrait.MENTIONS_TIME;

import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.Definition.Trigger;
import io.tandem.sql.internal.catalog.Routine;
import io.tandem.sql.internal.catalog.Routine.Purity;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect.Hazards;
import io.tandem.sql.internal.dialect.Dialect.HiddenCall;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.CatalogSession;
import io.tandem.sql.internal.schema.Declaration;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Token;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
import java.sql.SQLException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gathers {@link SideEffects} from routines, triggers, views and declarations. */
final class SideEffectsBuilder {
  final Map<Table, String> scans = new LinkedHashMap<>();
  final Map<Table, String> writes = new LinkedHashMap<>();
  boolean onlyPerRowFunctions = true;

  private final CatalogCache catalog;
  private final CatalogSession session;
  private Traits<StatementTrait> traits = Traits.none();
  private @Nullable Table rewritten;
  private boolean hasTrigger;

  SideEffectsBuilder(CatalogCache catalog, CatalogSession session) {
    this.catalog = catalog;
    this.session = session;
  }

  SideEffects build() {
    return new SideEffects(
        Collections.unmodifiableMap(scans),
        Collections.unmodifiableMap(writes),
        rewritten,
        hasTrigger,
        traits);
  }

  void note(StatementTrait trait, boolean holds) {
    traits = traits.withIf(holds, trait);
  }

  void addUse(Table table, Event event) throws SQLException, Unanalysable {
    boolean writing = event != Event.SELECT;
    if (table.has(Trait.OPAQUE) || (writing && table.has(Trait.OPAQUE_WRITES))) {
      throw opaque(table.name + " is a view, or has rules, domains or storage of its own");
    }
    note(VARIES, table.has(Trait.UNCACHEABLE));
    for (TableName part : table.definition.parts()) {
      (writing ? writes : scans).put(catalog.table(part, session), "it is part of " + table.name);
    }
    for (Trigger trigger : table.definition.triggers()) {
      if (trigger.events().contains(event)) {
        addTrigger(trigger, table);
      }
    }
    String query = table.definition.query();
    if (query != null) {
      addQuery(table, SqlText.of(query, catalog.dialect));
    }
    if (event == Event.INSERT || event == Event.UPDATE) {
      for (String expression : table.definition.expressions()) {
        List<Token> tokens = Lexer.tokens(expression, catalog.dialect);
        if (tokens.stream().anyMatch(token -> token.is("SELECT") || token.is("TABLE"))) {
          throw new Unanalysable("a default or check of " + table.name + " has a subquery");
        }
        addCalls(tokens);
      }
    }
  }

  private void addTrigger(Trigger trigger, Table table) throws SQLException, Unanalysable {
    hasTrigger = true;
    addCalls(Lexer.tokens(trigger.condition(), catalog.dialect));
    String name = trigger.names().get(0);
    noteEffectsOf(trigger.names().get(trigger.names().size() - 1), catalog.hazards(session));
    Declaration declared =
        trigger.names().stream()
            .map(catalog::declared)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    if (declared == null) {
      throw new Unanalysable(
          "trigger " + name + " is not declared",
          catalog.hazards(session).routinesMayDefine(),
          traits.has(SETS_IN_ROUTINES));
    }
    SideEffectsBuilder named = new SideEffectsBuilder(catalog, session);
    named.addDeclared(name, declared);
    addDeclared(name, declared);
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

  private void addQuery(Table table, SqlText query) throws SQLException, Unanalysable {
    if (query.kind() != Kind.QUERY) {
      throw new Unanalysable("the definition of " + table.name + " is not a plain query");
    }
    // The definition was printed for some session's search path, so take every table it may mean.
    Plan plan = Planner.planUnresolved(query, catalog, session);
    String reason = "the definition of " + table.name + " reads it";
    plan.sources().forEach(source -> scans.put(source.table(), reason));
    plan.effects().scans().keySet().forEach(scanned -> scans.put(scanned, reason));
    writes.putAll(plan.effects().writes());
    traits = traits.withAll(plan.effects().traits()).withIf(query.has(MENTIONS_TIME), VARIES);
  }

  /**
   * Adds every routine that the tokens may call. It needs no parse tree, and so misses no corner.
   */
  void addCalls(List<Token> tokens) throws SQLException, Unanalysable {
    for (HiddenCall call : catalog.hazards(session).calls()) {
      if (mayRun(call, tokens)) {
        String remark = ", which an operator, cast or domain may run,";
        addRoutine(call.routine(), call.purity(), remark);
      }
    }
    note(DEPENDS_ON_SETTINGS, SettingsDependence.mayAffect(tokens));
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      Token before = tokens.get(Math.max(0, i - 1));
      note(
          VARIES,
          TokenSpan.VARYING_WORDS.contains(token.keyword())
              || (token.is("LOCKED") && before.is("SKIP"))
              || (token.is("FOR") && before.is("VALUE"))
              || (token.is("FN") && before.is("{")));
      // "(x).f" is another way to write "f(x)".
      boolean called =
          (i + 1 < tokens.size() && tokens.get(i + 1).is("("))
              || before.is("CALL")
              || (before.is(".") && tokens.get(Math.max(0, i - 2)).is(")"));
      if (token.isName() && (called || before.is("."))) {
        addCall(catalog.dialect.name(token), called);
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

  private void addCall(String name, boolean called) throws SQLException, Unanalysable {
    Routine routine = catalog.routine(name, session);
    if (!called && !routine.takesRow()) {
      return;
    }
    onlyPerRowFunctions &= routine.perRow();
    addRoutine(name, routine.purity(), "");
  }

  private void addRoutine(String routine, Purity purity, String remark)
      throws SQLException, Unanalysable {
    noteEffectsOf(routine, catalog.hazards(session));
    note(VARIES, purity == Purity.VARYING);
    // A declaration says nothing of the time zone or the search path that the code may go by.
    note(DEPENDS_ON_SETTINGS, purity == Purity.CONFIGURED || purity == Purity.OPAQUE);
    if (purity != Purity.OPAQUE) {
      return;
    }
    Declaration declared = catalog.declared(routine);
    if (declared == null) {
      throw opaque("routine " + routine + remark + " is not declared");
    }
    note(READS_IN_ROUTINES, !declared.tablesRead().isEmpty());
    addDeclared(routine, declared);
  }

  private void noteEffectsOf(String routine, Hazards hazards) {
    String name = routine.toLowerCase(Locale.ROOT);
    note(SETS_IN_ROUTINES, hazards.setters().contains(name));
    note(HAS_EFFECTS, hazards.setters().contains(name) || hazards.notifiers().contains(name));
  }

  private void addDeclared(String name, Declaration declared) throws SQLException, Unanalysable {
    note(VARIES, !declared.cacheable());
    for (String table : declared.tablesRead()) {
      addNamed(scans, table, name + " is declared to read it");
    }
    for (String table : declared.tablesWritten()) {
      addNamed(writes, table, name + " is declared to write it");
    }
  }

  private void addNamed(Map<Table, String> tables, String written, String reason)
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

  private Unanalysable opaque(String reason) throws SQLException {
    return new Unanalysable(reason, catalog.hazards(session).routinesMayDefine());
  }
}
