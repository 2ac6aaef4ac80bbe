package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.footprint.FromClause.Item;
import io.tandem.sql.internal.footprint.Plan.Source;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Token;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Works out a statement's {@link Plan}. Every table that the statement mentions starts as a scan,
 * and only a mention that is fully understood becomes something narrower.
 *
 * <p>The statement is read twice, as a {@link ParseTree} and as an {@link Outline} of its tokens. A
 * table that either finds counts. Nothing is narrowed unless both find the same, and then only by
 * conditions and values as the tokens give them.
 */
final class Planner {
  /** With any of these a lock is refused, or could change the result. */
  private static final Set<String> UNLOCKABLE =
      Set.of(
          "DISTINCT",
          "GROUP",
          "HAVING",
          "OVER",
          "WINDOW",
          "QUALIFY",
          "ORDER",
          "LIMIT",
          "OFFSET",
          "FETCH",
          "TOP",
          "FOR",
          "WITH");

  /** Finding what the conditions prove takes time that grows with the square of this. */
  private static final int MAX_FROM_ITEMS = 256;

  private final Plan plan = new Plan();
  private final Catalog catalog;
  private final Session session;

  /** Whether a name that is in several schemas means the one on the path, or all of them. */
  private final boolean resolves;

  private final SqlText text;
  private final Words words;
  private final List<FromClause> clauses = new ArrayList<>();

  /** The tables that the outline has found. */
  private final List<List<String>> mentions = new ArrayList<>();

  /** Names that mean something else than the sources which go by them. */
  private final List<String> otherAliases = new ArrayList<>();

  private boolean hasHiddenAliases;
  private int fromItems;

  private Planner(SqlText text, Catalog catalog, Session session, boolean resolves) {
    this.text = text;
    words = new Words(text, catalog.dialect);
    this.catalog = catalog;
    this.session = session;
    this.resolves = resolves;
  }

  static Plan plan(SqlText text, Catalog catalog, Session session) throws SQLException {
    return new Planner(text, catalog, session, true).plan();
  }

  static Plan planUnresolved(SqlText text, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    if (text.obstacle() != null) {
      throw new Unanalysable("a view or policy cannot be analysed: " + text.obstacle());
    }
    Plan plan = new Planner(text, catalog, session, false).plan();
    if (plan.obstacle != null) {
      throw plan.obstacle;
    }
    return plan;
  }

  private Plan plan() throws SQLException {
    try {
      analyse();
    } catch (Unanalysable obstacle) {
      plan.obstacle = obstacle;
    } catch (StackOverflowError e) {
      plan.obstacle = new Unanalysable("it has too long a chain of operators");
    }
    return plan;
  }

  private void analyse() throws SQLException, Unanalysable {
    List<Token> tokens = words.tokens;
    plan.locksRows = words.locksRows;
    plan.parameters = words.parameters;
    plan.hasReturning = words.keywords.contains("RETURNING");
    if (text.kind() == Kind.INERT) {
      plan.effects.varying = true;
      plan.effects.dependsOnSettings = true;
      return;
    }
    plan.effects.addCalls(tokens, catalog, session);
    DeltaTable delta = DeltaTable.of(text.template());
    int wrappers = delta == null ? 0 : 1;
    plan.hasReturning |= delta != null;
    if (words.count("TABLE") > wrappers) {
      throw new Unanalysable("it has a TABLE clause");
    }
    if (text.kind() == Kind.CALL) {
      checkCall(tokens);
      return;
    }
    String template = delta == null ? text.template() : delta.write();
    KeyedMerge merge = KeyedMerge.of(template);
    template = merge == null ? template : merge.insert();
    ParseTree tree = ParseTree.of(template, text.depth());
    Outline outline = new Outline(Phrase.of(template, catalog.dialect));
    if (tree.queries != outline.queries.size()) {
      throw new Unanalysable("the parser missed a subquery");
    }
    addStatement(outline.statement, tree.verb(), merge);
    for (Phrase query : outline.queries) {
      addItems(newClause(query, true), Outline.fromClause(query));
    }
    if (agreesOnTables(tree) && !words.keywords.contains("COLLATE")) {
      Map<String, Integer> unique = uniqueAliases();
      clauses.forEach(clause -> clause.restrict(unique));
    }
    plan.effects.dependsOnSettings |= showsConfiguredColumn();
    plan.acceptsLockClause = tree.isPlainQuery() && isLockable(clauses.get(0));
  }

  /**
   * A call is its routines' effects, provided that it surely names them all and has no subquery.
   */
  private void checkCall(List<Token> tokens) throws Unanalysable {
    plan.effects.varying = true;
    boolean qualifiedWithoutParentheses =
        words.keywords.contains(".") && !words.keywords.contains("(");
    if (words.keywords.contains("SELECT") || qualifiedWithoutParentheses || tokens.size() < 2) {
      throw new Unanalysable("it is a call that cannot be analysed", true);
    }
  }

  private void addStatement(Phrase statement, String verb, @Nullable KeyedMerge keyedMerge)
      throws SQLException, Unanalysable {
    Changes changes = new Changes(catalog.dialect, words, plan);
    if (verb.equals("INSERT") && statement.has(0, "INSERT", "INTO")) {
      int end = 1 + 2 * statement.from(2).leadingPath().size();
      end += statement.has(end, "AS") ? 2 : 0;
      FromItem target = FromItem.of(statement.between(2, Math.min(end, statement.size())));
      plan.change = changes.insert(statement.from(end), target(target), keyedMerge);
      otherAliases.add(target.alias());
      List.of("excluded", "old", "new")
          .forEach(word -> otherAliases.add(catalog.dialect.fold(word)));
    } else if (verb.equals("UPDATE") && statement.has(0, "UPDATE")) {
      int set = statement.find(2, at -> statement.has(at, "SET"));
      Phrase rest = statement.from(set + 1);
      String alias = addTarget(statement.between(1, set), Outline.fromClause(rest), rest);
      plan.change = new Plan.Update(changes.assignments(rest, plan.sources.get(0).table()));
      if (plan.hasReturning) {
        // There the alias means the rows as updated, of which the WHERE clause says nothing.
        otherAliases.add(alias);
      }
    } else if (verb.equals("DELETE") && statement.has(0, "DELETE")) {
      Phrase tables = Outline.upToClause(statement.from(statement.has(1, "FROM") ? 2 : 1));
      int using = tables.find("USING");
      addTarget(tables.between(0, using), tables.from(using + 1), statement);
      plan.change = new Plan.Delete();
    } else if (verb.equals("MERGE") && statement.has(0, "MERGE", "INTO")) {
      hasHiddenAliases = true;
      int using = statement.find("USING");
      Table target = target(FromItem.of(statement.between(2, using)));
      plan.effects.writes.put(target, "it is the target of a MERGE");
      for (FromItem item : FromItem.listOf(statement.between(using + 1, statement.find("WHEN")))) {
        addSource(item, false);
      }
    } else if (!verb.equals("SELECT") || text.kind() != Kind.QUERY) {
      throw new Unanalysable("it is neither a plain query nor a plain write");
    }
  }

  private Table target(FromItem written) throws SQLException, Unanalysable {
    if (!written.plain()) {
      throw new Unanalysable("it is not clear which table it writes");
    }
    List<String> path = written.tables().get(0);
    mentions.add(path);
    List<Table> tables = resolve(path);
    if (tables.size() != 1) {
      throw Catalog.unknownTable(path.get(path.size() - 1));
    }
    return tables.get(0);
  }

  /** Returns the target's alias. */
  private String addTarget(Phrase written, Phrase joined, Phrase body)
      throws SQLException, Unanalysable {
    FromItem target = FromItem.of(written);
    FromClause clause = newClause(body, false);
    clause.items.add(
        new Item(target.alias(), addSource(target(target)), target.join(), target.condition()));
    addItems(clause, joined);
    plan.joinsTarget = clause.items.size() > 1;
    return target.alias();
  }

  private FromClause newClause(Phrase body, boolean mayBeInner) {
    FromClause clause = new FromClause(Outline.whereClause(body), mayBeInner, plan);
    clauses.add(clause);
    return clause;
  }

  private void addItems(FromClause clause, Phrase from) throws SQLException, Unanalysable {
    for (FromItem item : FromItem.listOf(from)) {
      if (++fromItems > MAX_FROM_ITEMS) {
        throw new Unanalysable("it joins more than " + MAX_FROM_ITEMS + " tables");
      }
      hasHiddenAliases |= item.alias().isEmpty();
      int source = addSource(item, item.plain());
      clause.items.add(new Item(item.alias(), source, item.join(), item.condition()));
    }
  }

  /** Returns its number, or scans its tables if it can have none. */
  private int addSource(FromItem item, boolean plain) throws SQLException, Unanalysable {
    mentions.addAll(item.tables());
    for (List<String> path : item.tables()) {
      List<Table> tables = plain && !mayBeWithItem(path) ? resolve(path) : List.of();
      if (tables.size() == 1) {
        return addSource(tables.get(0));
      }
      scan(path);
    }
    return FromClause.OTHER;
  }

  private int addSource(Table table) {
    plan.sources.add(new Source(table, new HashMap<>()));
    return plan.sources.size() - 1;
  }

  private void scan(List<String> path) throws SQLException, Unanalysable {
    List<Table> tables = resolve(path);
    if (tables.isEmpty() && !mayBeWithItem(path)) {
      throw Catalog.unknownTable(path.get(path.size() - 1));
    }
    tables.forEach(table -> plan.effects.scans.put(table, "it is not joined in a plain way"));
  }

  /** Scans the tables that only the parser has found. */
  private boolean agreesOnTables(ParseTree tree) throws SQLException, Unanalysable {
    List<List<String>> unmatched = new ArrayList<>();
    mentions.forEach(
        path -> unmatched.add(path.subList(Math.max(0, path.size() - 2), path.size())));
    boolean agrees = true;
    for (List<String> path : tree.tables(catalog.dialect)) {
      if (!unmatched.remove(path)) {
        agrees = false;
        scan(path);
      }
    }
    return agrees && unmatched.isEmpty();
  }

  private boolean mayBeWithItem(List<String> path) {
    return path.size() == 1 && words.withNames.contains(path.get(0));
  }

  private List<Table> resolve(List<String> path) throws SQLException, Unanalysable {
    String schema = path.size() == 1 ? null : path.get(path.size() - 2);
    List<TableName> candidates = catalog.candidates(schema, path.get(path.size() - 1), session);
    if (candidates.size() > 1 && resolves) {
      plan.dependsOnPath = true;
      plan.effects.dependsOnSettings = true;
      List<TableName> all = candidates;
      candidates =
          session.searchPath().stream()
              .flatMap(onPath -> all.stream().filter(table -> catalog.isIn(onPath, table)))
              .limit(1)
              .toList();
    }
    List<Table> tables = new ArrayList<>();
    for (TableName candidate : candidates) {
      tables.add(catalog.table(candidate, session));
    }
    return tables;
  }

  /** Aliases that mean one source wherever they are written. */
  private Map<String, Integer> uniqueAliases() {
    Map<String, Integer> sources = new HashMap<>();
    if (hasHiddenAliases) {
      return sources;
    }
    otherAliases.forEach(alias -> sources.put(alias, FromClause.OTHER));
    for (FromClause clause : clauses) {
      clause.items.forEach(
          item -> sources.merge(item.alias(), item.source(), (one, other) -> FromClause.OTHER));
    }
    return sources;
  }

  /** Whether it may compare or return a column whose values a setting helps to read or write. */
  private boolean showsConfiguredColumn() {
    List<Item> items = clauses.stream().flatMap(clause -> clause.items.stream()).toList();
    for (Item item : items) {
      if (item.source() != FromClause.OTHER) {
        Table table = plan.sources.get(item.source()).table();
        // Where an alias is neither given nor followed by a column, it is a whole row.
        long given = items.stream().filter(other -> other.alias().equals(item.alias())).count();
        if (words.showConfiguredColumn(table, words.countAlone(item.alias()) > given)) {
          return true;
        }
      }
    }
    return plan.effects.scans.keySet().stream()
        .anyMatch(table -> words.showConfiguredColumn(table, true));
  }

  private boolean isLockable(FromClause outermost) {
    return Collections.disjoint(words.keywords, UNLOCKABLE)
        && plan.effects.onlyPerRowFunctions
        && !outermost.items.isEmpty()
        && !outermost.hasOuterJoin()
        && outermost.items.stream()
            .allMatch(
                item ->
                    item.source() != FromClause.OTHER
                        && plan.sources.get(item.source()).table().has(Trait.LOCKABLE));
  }
}
