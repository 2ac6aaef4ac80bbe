package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.footprint.FromClause.Item;
import io.tandem.sql.internal.footprint.Plan.Source;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Token;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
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
  private final Set<Object> understood = Collections.newSetFromMap(new IdentityHashMap<>());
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
    ParseTree tree = ParseTree.of(merge == null ? template : merge.insert(), text.depth());
    if (tree.queries.size() != words.count("SELECT") - wrappers) {
      throw new Unanalysable("the parser missed a subquery");
    }
    addStatement(tree.statement, text.kind(), merge);
    for (PlainSelect query : tree.queries) {
      addJoined(newClause(query.getWhere(), true), query.getFromItem(), query.getJoins());
    }
    addRemainingTables(tree);
    plan.effects.dependsOnSettings |=
        plan.sources.stream().map(Source::table).anyMatch(words::showTimesOf)
            || plan.effects.scans.keySet().stream().anyMatch(words::showTimesOf);
    if (!words.keywords.contains("COLLATE")) {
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
    boolean qualifiedWithoutParentheses =
        words.keywords.contains(".") && !words.keywords.contains("(");
    if (words.keywords.contains("SELECT") || qualifiedWithoutParentheses || tokens.size() < 2) {
      throw new Unanalysable("it is a call that cannot be analysed", true);
    }
  }

  private void addStatement(Statement statement, Kind kind, @Nullable KeyedMerge keyedMerge)
      throws SQLException, Unanalysable {
    Changes changes = new Changes(catalog.dialect, words, plan);
    if (statement instanceof Insert insert) {
      plan.change = changes.insert(insert, target(insert.getTable()), keyedMerge);
    } else if (statement instanceof Update update && update.getStartJoins() == null) {
      FromClause clause = targetClause(update.getTable(), update.getWhere());
      addJoined(clause, update.getFromItem(), update.getJoins());
      plan.joinsTarget = clause.items.size() > 1;
      plan.change =
          new Plan.Update(changes.assignments(update.getUpdateSets(), plan.sources.get(0).table()));
    } else if (statement instanceof Delete delete && delete.getTable() != null) {
      FromClause clause = targetClause(delete.getTable(), delete.getWhere());
      List<FromItem> using = new ArrayList<>();
      ParseTree.addAll(using, delete.getUsingFromItemList());
      for (int i = 0; i < using.size(); i++) {
        addJoined(clause, using.get(i), i == using.size() - 1 ? delete.getJoins() : null);
      }
      plan.joinsTarget = clause.items.size() > 1;
      plan.change = new Plan.Delete();
    } else if (statement instanceof Merge merge) {
      hasHiddenAliases = true;
      plan.effects.writes.put(target(merge.getTable()), "it is the target of a MERGE");
    } else if (!(statement instanceof Select) || kind != Kind.QUERY) {
      throw new Unanalysable("it is neither a plain query nor a plain write");
    }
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
    FromClause clause = newClause(where, false);
    clause.items.add(new Item(alias(written), addSource(target(written)), null));
    return clause;
  }

  private FromClause newClause(@Nullable Expression where, boolean mayBeInner) {
    FromClause clause = new FromClause(where, mayBeInner, plan, catalog.dialect);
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
    if (++fromItems > MAX_FROM_ITEMS) {
      throw new Unanalysable("it joins more than " + MAX_FROM_ITEMS + " tables");
    }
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
    return written.getSchemaName() == null && words.withNames.contains(name(written.getName()));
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
  private Map<String, Integer> uniqueAliases(ParseTree tree) {
    Map<String, Integer> sources = new HashMap<>();
    if (hasHiddenAliases) {
      return sources;
    }
    if (tree.statement instanceof Insert insert) {
      sources.put(alias(insert.getTable()), FromClause.OTHER);
      List.of("excluded", "old", "new").forEach(word -> sources.put(name(word), FromClause.OTHER));
    }
    if (tree.statement instanceof Update update && plan.hasReturning) {
      // There the alias means the rows as updated, of which the WHERE clause says nothing.
      sources.put(alias(update.getTable()), FromClause.OTHER);
    }
    for (FromClause clause : clauses) {
      clause.items.forEach(
          item -> sources.merge(item.alias(), item.source(), (one, other) -> FromClause.OTHER));
    }
    return sources;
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

  private String alias(FromItem item) {
    return item.getAlias() != null
        ? name(item.getAlias().getName())
        : item instanceof net.sf.jsqlparser.schema.Table table ? name(table.getName()) : "";
  }

  private String name(String identifier) {
    return Template.name(identifier, catalog.dialect);
  }
}
