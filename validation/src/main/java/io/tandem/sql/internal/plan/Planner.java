package io.tandem.sql.internal.plan;

import static io.tandem.sql.internal.plan.StatementTrait.ACCEPTS_LOCK_CLAUSE;
import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.HAS_RETURNING;
import static io.tandem.sql.internal.plan.StatementTrait.INSERTS_ONE_ROW;
import static io.tandem.sql.internal.plan.StatementTrait.LOCKS_ROWS;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;

import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.parse.DeltaTable;
import io.tandem.sql.internal.parse.FromItem;
import io.tandem.sql.internal.parse.Outline;
import io.tandem.sql.internal.parse.ParseTree;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.plan.FromClause.Item;
import io.tandem.sql.internal.plan.Plan.Source;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.CatalogSession;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Token;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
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
public final class Planner {
  /** With any of these a lock is refused, or could change the result. */
  private static final Set<String> UNLOCKABLE =
      TokenSpan.words(
          "DISTINCT GROUP HAVING OVER WINDOW QUALIFY ORDER LIMIT OFFSET FETCH TOP FOR WITH");

  /** Finding what the conditions prove takes time that grows with the square of this. */
  private static final int MAX_FROM_ITEMS = 256;

  private final CatalogCache catalog;
  private final CatalogSession session;

  /** Whether a name that is in several schemas means the one on the path, or all of them. */
  private final boolean resolves;

  private final SqlText text;
  private final TokenSummary words;
  private final List<FromClause> clauses = new ArrayList<>();

  /** The tables that the outline has found. */
  private final List<List<String>> mentions = new ArrayList<>();

  /** Names that mean something else than the sources which go by them. */
  private final List<String> otherAliases = new ArrayList<>();

  private final List<Source> sources = new ArrayList<>();
  private final List<Plan.Link> links = new ArrayList<>();
  private final SideEffectsBuilder effects;
  private Traits<StatementTrait> traits = Traits.none();
  private Plan.@Nullable Change change;
  private boolean dependsOnPath;
  private boolean hasHiddenAliases;
  private int fromItems;

  private Planner(SqlText text, CatalogCache catalog, CatalogSession session, boolean resolves) {
    this.text = text;
    words = new TokenSummary(text, catalog.dialect);
    this.catalog = catalog;
    this.session = session;
    this.resolves = resolves;
    effects = new SideEffectsBuilder(catalog, session);
  }

  public static Plan plan(SqlText text, CatalogCache catalog, CatalogSession session)
      throws SQLException {
    return new Planner(text, catalog, session, true).plan();
  }

  static Plan planUnresolved(SqlText text, CatalogCache catalog, CatalogSession session)
      throws SQLException, Unanalysable {
    if (text.obstacle() != null) {
      throw new Unanalysable("a view or policy cannot be analysed: " + text.obstacle());
    }
    return new Planner(text, catalog, session, false).plan().orThrow();
  }

  private Plan plan() throws SQLException {
    Unanalysable obstacle = null;
    try {
      analyse();
    } catch (Unanalysable e) {
      obstacle = e;
    } catch (StackOverflowError e) {
      obstacle = new Unanalysable("it has too long a chain of operators");
    }
    sources.replaceAll(source -> new Source(source.table(), Map.copyOf(source.restrictions())));
    return new Plan(
        List.copyOf(sources),
        List.copyOf(links),
        change,
        effects.build(),
        traits,
        words.parameters,
        dependsOnPath,
        obstacle);
  }

  private void analyse() throws SQLException, Unanalysable {
    List<Token> tokens = words.tokens;
    traits =
        traits
            .withIf(words.locksRows, LOCKS_ROWS)
            .withIf(words.keywords.contains("RETURNING"), HAS_RETURNING);
    if (text.kind() == Kind.INERT) {
      effects.note(VARIES, true);
      effects.note(DEPENDS_ON_SETTINGS, true);
      return;
    }
    effects.addCalls(tokens);
    DeltaTable delta = DeltaTable.of(text.template());
    int wrappers = delta == null ? 0 : 1;
    traits = traits.withIf(delta != null, HAS_RETURNING);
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
    Outline outline = new Outline(TokenSpan.of(template, catalog.dialect));
    if (tree.queries() != outline.queries.size()) {
      throw new Unanalysable("the parser missed a subquery");
    }
    addStatement(outline.statement, tree.verb(), merge);
    for (TokenSpan query : outline.queries) {
      addItems(newClause(query, true), Outline.fromClause(query));
    }
    if (agreesOnTables(tree) && !words.keywords.contains("COLLATE")) {
      Map<String, Integer> unique = uniqueAliases();
      clauses.forEach(clause -> clause.restrict(unique));
    }
    effects.note(DEPENDS_ON_SETTINGS, showsConfiguredColumn());
    traits = traits.withIf(tree.isPlainQuery() && isLockable(clauses.get(0)), ACCEPTS_LOCK_CLAUSE);
  }

  /**
   * A call is its routines' effects, provided that it surely names them all and has no subquery.
   */
  private void checkCall(List<Token> tokens) throws Unanalysable {
    effects.note(VARIES, true);
    boolean qualifiedWithoutParentheses =
        words.keywords.contains(".") && !words.keywords.contains("(");
    if (words.keywords.contains("SELECT") || qualifiedWithoutParentheses || tokens.size() < 2) {
      throw new Unanalysable("it is a call that cannot be analysed", true);
    }
  }

  private void addStatement(TokenSpan statement, String verb, @Nullable KeyedMerge keyedMerge)
      throws SQLException, Unanalysable {
    AssignmentReader changes = new AssignmentReader(catalog.dialect, words);
    if (verb.equals("INSERT") && statement.has(0, "INSERT", "INTO")) {
      int end = 1 + 2 * statement.from(2).leadingPath().size();
      end += statement.has(end, "AS") ? 2 : 0;
      FromItem target = FromItem.of(statement.between(2, Math.min(end, statement.size())));
      Plan.Insert insert = changes.insert(statement.from(end), target(target), keyedMerge);
      change = insert;
      traits = traits.withIf(insert.bounded() && insert.rows().size() == 1, INSERTS_ONE_ROW);
      otherAliases.add(target.alias());
      List.of("excluded", "old", "new")
          .forEach(word -> otherAliases.add(catalog.dialect.fold(word)));
    } else if (verb.equals("UPDATE") && statement.has(0, "UPDATE")) {
      int set = statement.find(2, at -> statement.has(at, "SET"));
      TokenSpan rest = statement.from(set + 1);
      String alias = addTarget(statement.between(1, set), Outline.fromClause(rest), rest);
      change = new Plan.Update(changes.assignments(rest, sources.get(0).table()), joinsTarget());
      if (traits.has(HAS_RETURNING)) {
        // There the alias means the rows as updated, of which the WHERE clause says nothing.
        otherAliases.add(alias);
      }
    } else if (verb.equals("DELETE") && statement.has(0, "DELETE")) {
      TokenSpan tables = Outline.upToClause(statement.from(statement.has(1, "FROM") ? 2 : 1));
      int using = tables.find("USING");
      addTarget(tables.between(0, using), tables.from(using + 1), statement);
      change = new Plan.Delete(joinsTarget());
    } else if (verb.equals("MERGE") && statement.has(0, "MERGE", "INTO")) {
      hasHiddenAliases = true;
      int using = statement.find("USING");
      Table target = target(FromItem.of(statement.between(2, using)));
      effects.writes.put(target, "it is the target of a MERGE");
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
      throw CatalogCache.unknownTable(path.get(path.size() - 1));
    }
    return tables.get(0);
  }

  /** Returns the target's alias. */
  private String addTarget(TokenSpan written, TokenSpan joined, TokenSpan body)
      throws SQLException, Unanalysable {
    FromItem target = FromItem.of(written);
    FromClause clause = newClause(body, false);
    clause.items.add(
        new Item(target.alias(), addSource(target(target)), target.join(), target.condition()));
    addItems(clause, joined);

    return target.alias();
  }

  private boolean joinsTarget() {
    return clauses.get(0).items.size() > 1;
  }

  private FromClause newClause(TokenSpan body, boolean mayBeInner) {
    FromClause clause = new FromClause(Outline.whereClause(body), mayBeInner, sources, links);
    clauses.add(clause);
    return clause;
  }

  private void addItems(FromClause clause, TokenSpan from) throws SQLException, Unanalysable {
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
    sources.add(new Source(table, new HashMap<>()));
    return sources.size() - 1;
  }

  private void scan(List<String> path) throws SQLException, Unanalysable {
    List<Table> tables = resolve(path);
    if (tables.isEmpty() && !mayBeWithItem(path)) {
      throw CatalogCache.unknownTable(path.get(path.size() - 1));
    }
    tables.forEach(table -> effects.scans.put(table, "it is not joined in a plain way"));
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
      dependsOnPath = true;
      effects.note(DEPENDS_ON_SETTINGS, true);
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
    Map<String, Integer> unique = new HashMap<>();
    if (hasHiddenAliases) {
      return unique;
    }
    otherAliases.forEach(alias -> unique.put(alias, FromClause.OTHER));
    for (FromClause clause : clauses) {
      clause.items.forEach(
          item -> unique.merge(item.alias(), item.source(), (one, other) -> FromClause.OTHER));
    }
    return unique;
  }

  /** Whether it may compare or return a column whose values a setting helps to read or write. */
  private boolean showsConfiguredColumn() {
    List<Item> items = clauses.stream().flatMap(clause -> clause.items.stream()).toList();
    for (Item item : items) {
      if (item.source() != FromClause.OTHER) {
        Table table = sources.get(item.source()).table();
        // Where an alias is neither given nor followed by a column, it is a whole row.
        long given = items.stream().filter(other -> other.alias().equals(item.alias())).count();
        if (words.showConfiguredColumn(table, words.countAlone(item.alias()) > given)) {
          return true;
        }
      }
    }
    return effects.scans.keySet().stream()
        .anyMatch(table -> words.showConfiguredColumn(table, true));
  }

  private boolean isLockable(FromClause outermost) {
    return Collections.disjoint(words.keywords, UNLOCKABLE)
        && effects.onlyPerRowFunctions
        && !outermost.items.isEmpty()
        && !outermost.hasOuterJoin()
        && outermost.items.stream()
            .allMatch(
                item ->
                    item.source() != FromClause.OTHER
                        && sources.get(item.source()).table().has(Trait.LOCKABLE));
  }
}
