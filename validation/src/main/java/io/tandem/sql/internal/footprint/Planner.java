package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.footprint.FromClause.Item;
import io.tandem.sql.internal.footprint.Plan.Source;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Token;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.statement.Statement;
import net.sf.jsqlparser.statement.delete.Delete;
import net.sf.jsqlparser.statement.insert.Insert;
import net.sf.jsqlparser.statement.merge.Merge;
import net.sf.jsqlparser.statement.select.FromItem;
import net.sf.jsqlparser.statement.select.Join;
import net.sf.jsqlparser.statement.select.ParenthesedFromItem;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.Select;
import net.sf.jsqlparser.statement.select.WithItem;
import net.sf.jsqlparser.statement.update.Update;
import org.jspecify.annotations.Nullable;

/**
 * Works out a statement's {@link Plan}. Every table that the statement mentions starts as a scan,
 * and only a mention that is fully understood becomes something narrower.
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

  private static final Set<String> LOCK_STRENGTHS = Set.of("UPDATE", "SHARE", "NO", "KEY");

  private final Plan plan = new Plan();
  private final Catalog catalog;
  private final Session session;

  /** Whether a name that is in several schemas means the one on the path, or all of them. */
  private final boolean resolves;

  private final Set<String> keywords = new HashSet<>();
  private final Set<String> withNames = new HashSet<>();
  private final List<FromClause> clauses = new ArrayList<>();
  private final Set<Object> understood = Collections.newSetFromMap(new IdentityHashMap<>());
  private boolean hasHiddenAliases;

  private Planner(Catalog catalog, Session session, boolean resolves) {
    this.catalog = catalog;
    this.session = session;
    this.resolves = resolves;
  }

  static Plan plan(SqlText text, Catalog catalog, Session session) throws SQLException {
    Planner planner = new Planner(catalog, session, true);
    try {
      planner.analyse(text);
    } catch (Unanalysable obstacle) {
      planner.plan.obstacle = obstacle;
    } catch (StackOverflowError e) {
      planner.plan.obstacle = new Unanalysable("it has too long a chain of operators");
    }
    return planner.plan;
  }

  static Plan planUnresolved(SqlText text, Catalog catalog, Session session)
      throws SQLException, Unanalysable {
    if (text.obstacle() != null) {
      throw new Unanalysable("a view cannot be analysed: " + text.obstacle());
    }
    Planner planner = new Planner(catalog, session, false);
    planner.analyse(text);
    return planner.plan;
  }

  private void analyse(SqlText text) throws SQLException, Unanalysable {
    List<Token> tokens = Lexer.tokens(text.sql(), catalog.dialect);
    for (int i = 0; i < tokens.size(); i++) {
      keywords.add(tokens.get(i).keyword());
      plan.locksRows |=
          i > 0 && tokens.get(i - 1).is("FOR") && LOCK_STRENGTHS.contains(tokens.get(i).keyword());
    }
    plan.hasReturning = keywords.contains("RETURNING");
    if (text.kind() == Kind.INERT) {
      plan.effects.varying = true;
      return;
    }
    plan.effects.addCalls(tokens, catalog, session);
    if (keywords.contains("TABLE")) {
      throw new Unanalysable("it has a TABLE clause");
    }
    if (text.kind() == Kind.CALL) {
      checkCall(tokens);
      return;
    }
    ParseTree tree = ParseTree.of(text);
    if (tree.queries.size() != tokens.stream().filter(token -> token.is("SELECT")).count()) {
      throw new Unanalysable("the parser missed a subquery");
    }
    addStatement(tree, text.kind());
    for (PlainSelect query : tree.queries) {
      addJoined(newClause(query.getWhere()), query.getFromItem(), query.getJoins());
    }
    addRemainingTables(tree);
    if (!keywords.contains("COLLATE")) {
      Map<String, Integer> unique = uniqueAliases(tree);
      clauses.forEach(clause -> clause.restrict(unique));
    }
    plan.acceptsLockClause = tree.statement instanceof PlainSelect && isLockable(clauses.get(0));
  }

  /**
   * A call is its routines' effects, provided that it surely names them all and has no subquery.
   */
  private void checkCall(List<Token> tokens) throws Unanalysable {
    plan.effects.varying = true;
    boolean qualifiedWithoutParentheses = keywords.contains(".") && !keywords.contains("(");
    if (keywords.contains("SELECT") || qualifiedWithoutParentheses || tokens.size() < 2) {
      throw new Unanalysable("it is a call that cannot be analysed", true);
    }
  }

  private void addStatement(ParseTree tree, Kind kind) throws SQLException, Unanalysable {
    Statement statement = tree.statement;
    Changes changes = new Changes(catalog.dialect, keywords, plan);
    if (statement instanceof Insert insert) {
      nameWithItems(tree, insert.getWithItemsList());
      plan.change = changes.insert(insert, target(insert.getTable()));
    } else if (statement instanceof Update update && update.getStartJoins() == null) {
      nameWithItems(tree, update.getWithItemsList());
      FromClause clause = targetClause(update.getTable(), update.getWhere());
      addJoined(clause, update.getFromItem(), update.getJoins());
      plan.change =
          new Plan.Update(changes.assignments(update.getUpdateSets(), plan.sources.get(0).table()));
    } else if (statement instanceof Delete delete && delete.getTable() != null) {
      nameWithItems(tree, delete.getWithItemsList());
      FromClause clause = targetClause(delete.getTable(), delete.getWhere());
      List<FromItem> using = new ArrayList<>();
      ParseTree.addAll(using, delete.getUsingFromItemList());
      for (int i = 0; i < using.size(); i++) {
        addJoined(clause, using.get(i), i == using.size() - 1 ? delete.getJoins() : null);
      }
      plan.change = new Plan.Delete();
    } else if (statement instanceof Merge merge) {
      nameWithItems(tree, merge.getWithItemsList());
      hasHiddenAliases = true;
      plan.effects.writes.put(target(merge.getTable()), "it is the target of a MERGE");
    } else if (statement instanceof Select && kind == Kind.QUERY) {
      nameWithItems(tree, null);
    } else {
      throw new Unanalysable("it is neither a plain query nor a plain write");
    }
  }

  private void nameWithItems(ParseTree tree, @Nullable List<WithItem<?>> outermost) {
    ParseTree.addAll(tree.withItems, outermost);
    tree.withItems.forEach(item -> withNames.add(name(item.getAliasName())));
  }

  private Table target(net.sf.jsqlparser.schema.Table written) throws SQLException, Unanalysable {
    understood.add(written);
    List<Table> tables = resolve(written);
    if (tables.size() != 1) {
      throw Catalog.unknownTable(name(written.getName()));
    }
    return tables.get(0);
  }

  private FromClause targetClause(
      net.sf.jsqlparser.schema.Table written, @Nullable Expression where)
      throws SQLException, Unanalysable {
    FromClause clause = newClause(where);
    clause.items.add(new Item(alias(written), addSource(target(written)), null));
    return clause;
  }

  private FromClause newClause(@Nullable Expression where) {
    FromClause clause = new FromClause(where, plan, catalog.dialect);
    clauses.add(clause);
    return clause;
  }

  private void addJoined(FromClause clause, @Nullable FromItem first, @Nullable List<Join> joins)
      throws SQLException, Unanalysable {
    if (first != null) {
      addItem(clause, first, null);
    }
    for (Join join : joins == null ? List.<Join>of() : joins) {
      addItem(clause, join.getFromItem(), join);
    }
  }

  private void addItem(FromClause clause, FromItem item, @Nullable Join join)
      throws SQLException, Unanalysable {
    int source = FromClause.OTHER;
    boolean renamesColumns = item.getAlias() != null && item.getAlias().getAliasColumns() != null;
    if (item instanceof net.sf.jsqlparser.schema.Table written
        && !renamesColumns
        && !mayBeWithItem(written)) {
      List<Table> tables = resolve(written);
      if (tables.size() == 1) {
        understood.add(written);
        source = addSource(tables.get(0));
      }
    }
    hasHiddenAliases |= item instanceof ParenthesedFromItem || alias(item).isEmpty();
    clause.items.add(new Item(alias(item), source, join));
  }

  private int addSource(Table table) {
    plan.sources.add(new Source(table, new HashMap<>()));
    return plan.sources.size() - 1;
  }

  private void addRemainingTables(ParseTree tree) throws SQLException, Unanalysable {
    for (net.sf.jsqlparser.schema.Table written : tree.tables) {
      if (!understood.contains(written)) {
        List<Table> tables = resolve(written);
        if (tables.isEmpty() && !mayBeWithItem(written)) {
          throw Catalog.unknownTable(name(written.getName()));
        }
        tables.forEach(table -> plan.effects.scans.put(table, "it is not joined in a plain way"));
      }
    }
  }

  private boolean mayBeWithItem(net.sf.jsqlparser.schema.Table written) {
    return written.getSchemaName() == null && withNames.contains(name(written.getName()));
  }

  private List<Table> resolve(net.sf.jsqlparser.schema.Table written)
      throws SQLException, Unanalysable {
    String schema = written.getSchemaName() == null ? null : name(written.getSchemaName());
    List<TableName> candidates = catalog.candidates(schema, name(written.getName()), session);
    if (candidates.size() > 1 && resolves) {
      plan.dependsOnPath = true;
      plan.effects.dependsOnSettings = true;
      List<TableName> all = candidates;
      candidates =
          session.searchPath().stream()
              .flatMap(onPath -> all.stream().filter(table -> table.schema().equals(onPath)))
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
  private Map<String, Integer> uniqueAliases(ParseTree tree) {
    Map<String, Integer> sources = new HashMap<>();
    if (hasHiddenAliases) {
      return sources;
    }
    if (tree.statement instanceof Insert insert) {
      sources.put(alias(insert.getTable()), FromClause.OTHER);
      List.of("excluded", "old", "new").forEach(word -> sources.put(name(word), FromClause.OTHER));
    }
    for (FromClause clause : clauses) {
      clause.items.forEach(
          item -> sources.merge(item.alias(), item.source(), (one, other) -> FromClause.OTHER));
    }
    return sources;
  }

  private boolean isLockable(FromClause outermost) {
    return Collections.disjoint(keywords, UNLOCKABLE)
        && plan.effects.onlyPerRowFunctions
        && !outermost.items.isEmpty()
        && !outermost.hasOuterJoin()
        && outermost.items.stream()
            .allMatch(
                item ->
                    item.source() != FromClause.OTHER
                        && plan.sources.get(item.source()).table().has(Trait.LOCKABLE));
  }

  private String alias(FromItem item) {
    return item.getAlias() != null
        ? name(item.getAlias().getName())
        : item instanceof net.sf.jsqlparser.schema.Table table ? name(table.getName()) : "";
  }

  private String name(String identifier) {
    return Template.name(identifier, catalog.dialect);
  }
}
