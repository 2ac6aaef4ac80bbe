package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.parse.FromItem.Join;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.plan.Plan.Link;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One FROM clause, and what its ON and WHERE conditions prove about the rows that matter. Leaving a
 * condition out only widens, so anything unfamiliar is left out. A comparison counts only if it is
 * all that stands between one AND or OR and the next.
 */
final class FromClause {
  /** The source of an item that is no plain table. */
  static final int OTHER = -1;

  /** Following links takes time that grows with the square of their number. */
  private static final int MAX_LINKS = 256;

  /**
   * Something in the clause.
   *
   * @param source its number in the plan, or {@link #OTHER}
   */
  record Item(String alias, int source, Join join, TokenSpan condition) {}

  private record Ref(int source, Column column) {}

  final List<Item> items = new ArrayList<>();
  private final TokenSpan where;

  /** Whether it may be a subquery's, and so see the tables of an enclosing query. */
  private final boolean mayBeInner;

  private final List<Plan.Source> sources;
  private final List<Link> links;

  FromClause(TokenSpan where, boolean mayBeInner, List<Plan.Source> sources, List<Link> links) {
    this.where = where;
    this.mayBeInner = mayBeInner;
    this.sources = sources;
    this.links = links;
  }

  boolean hasOuterJoin() {
    return !isUnderstood() || items.stream().anyMatch(item -> item.join == Join.LEFT);
  }

  private boolean isUnderstood() {
    return items.stream().noneMatch(item -> item.join == Join.OTHER);
  }

  /**
   * Adds what the conditions prove to the sources and links.
   *
   * @param elsewhere the sources whose alias nothing else in the statement has, for correlations
   */
  void restrict(Map<String, Integer> elsewhere) {
    if (!isUnderstood()) {
      return;
    }
    int treeStart = 0;
    for (int i = 0; i < items.size(); i++) {
      Item item = items.get(i);
      if (item.join == Join.LIST) {
        treeStart = i;
        continue;
      }
      // An ON sees only its own join, and that of a left join drops no row of the left side.
      List<Item> visible = items.subList(treeStart, i + 1);
      IntPredicate filtered = item.join == Join.LEFT ? source -> source == item.source : this::has;
      Condition condition = new Condition(visible, elsewhere, filtered);
      if (item.condition.has(0, "USING")) {
        item.condition.from(1).fields().forEach(condition::addUsing);
      } else {
        condition.add(item.condition.from(1));
      }
    }
    new Condition(items, elsewhere, this::has).add(where);
  }

  private boolean has(int source) {
    return items.stream().anyMatch(item -> item.source == source);
  }

  /** The pieces that an AND or OR joins. To H2, the rest of them may be part of an assignment. */
  private static List<TokenSpan> operands(TokenSpan expression, String operator) {
    boolean whole =
        expression.contains(":=") || (operator.equals("AND") && expression.contains("OR"));
    return whole ? List.of(expression) : expression.split(operator);
  }

  /** One ON or WHERE. */
  private final class Condition {
    private final List<Item> visible;
    private final Map<String, Integer> elsewhere;
    private final IntPredicate filtered;

    Condition(List<Item> visible, Map<String, Integer> elsewhere, IntPredicate filtered) {
      this.visible = visible;
      this.elsewhere = elsewhere;
      this.filtered = filtered;
    }

    void add(TokenSpan conjunct) {
      TokenSpan expression = conjunct.unwrapped();
      List<TokenSpan> conjuncts = operands(expression, "AND");
      if (conjuncts.size() > 1) {
        conjuncts.forEach(this::add);
        return;
      }
      List<TokenSpan> sides = expression.split("=");
      if (sides.size() == 2) {
        link(resolve(sides.get(0)), resolve(sides.get(1)));
      }
      restrictions(expression)
          .forEach(
              (ref, terms) -> {
                if (filtered.test(ref.source)) {
                  sources.get(ref.source).restrictions().putIfAbsent(ref.column, terms);
                }
              });
    }

    void addUsing(TokenSpan column) {
      String name = String.join(".", column.path());
      int last = visible.size() - 1;
      link(unqualified(visible.subList(0, last), name), ref(visible.get(last).source, name));
    }

    private void link(@Nullable Ref one, @Nullable Ref other) {
      if (one == null || other == null || one.source == other.source || links.size() >= MAX_LINKS) {
        return;
      }
      if (filtered.test(other.source)) {
        links.add(new Link(one.source, one.column, other.source, other.column));
      }
      if (filtered.test(one.source)) {
        links.add(new Link(other.source, other.column, one.source, one.column));
      }
    }

    /** Where the expression is true, each of these columns equals one of its terms. */
    private Map<Ref, List<Term>> restrictions(TokenSpan wrapped) {
      TokenSpan expression = wrapped.unwrapped();
      List<TokenSpan> disjuncts = operands(expression, "OR");
      if (disjuncts.size() > 1) {
        return shared(disjuncts);
      }
      Map<Ref, List<Term>> found = new HashMap<>();
      List<TokenSpan> conjuncts = operands(expression, "AND");
      List<TokenSpan> sides = expression.split("=");
      int last = expression.size() - 1;
      if (conjuncts.size() > 1) {
        conjuncts.forEach(conjunct -> restrictions(conjunct).forEach(found::putIfAbsent));
      } else if (sides.size() == 2) {
        addOneOf(found, sides.get(0), List.of(sides.get(1)));
        addOneOf(found, sides.get(1), List.of(sides.get(0)));
      } else if (expression.has(last - 1, "IN", "(")) {
        addOneOf(found, expression.between(0, last - 1), expression.from(last).fields());
      }
      return found;
    }

    private Map<Ref, List<Term>> shared(List<TokenSpan> disjuncts) {
      Map<Ref, List<Term>> found = restrictions(disjuncts.get(0));
      for (TokenSpan disjunct : disjuncts.subList(1, disjuncts.size())) {
        Map<Ref, List<Term>> other = restrictions(disjunct);
        found.keySet().retainAll(other.keySet());
        found.forEach((ref, terms) -> terms.addAll(other.getOrDefault(ref, List.of(Term.UNKNOWN))));
      }
      return found;
    }

    private void addOneOf(Map<Ref, List<Term>> found, TokenSpan subject, List<TokenSpan> values) {
      List<TokenSpan> tuple = subject.unwrapped().fields();
      if (tuple.size() > 1) {
        List<List<TokenSpan>> rows = values.stream().map(row -> row.unwrapped().fields()).toList();
        if (rows.stream().allMatch(row -> row.size() == tuple.size())) {
          for (int i = 0; i < tuple.size(); i++) {
            int place = i;
            addOneOf(found, tuple.get(place), rows.stream().map(row -> row.get(place)).toList());
          }
        }
        return;
      }
      Ref ref = resolve(subject);
      List<Term> terms = new ArrayList<>(values.stream().map(Term::compared).toList());
      if (ref != null && !terms.isEmpty() && !terms.contains(Term.UNKNOWN)) {
        found.put(ref, terms);
      }
    }

    private @Nullable Ref resolve(TokenSpan expression) {
      List<String> path = expression.unwrapped().columnPath();
      if (path.isEmpty()) {
        return null;
      }
      String name = path.get(path.size() - 1);
      if (path.size() == 1) {
        return unqualified(visible, name);
      }
      String alias = path.get(path.size() - 2);
      List<Item> named = visible.stream().filter(item -> item.alias.equals(alias)).toList();
      // With a schema in front, a shared name may mean a table of an enclosing query.
      boolean local = named.size() == 1 && (path.size() == 2 || !mayBeInner);
      return ref(local ? named.get(0).source : elsewhere.getOrDefault(alias, OTHER), name);
    }

    /** Several tables can have the column only through USING, and then it is the first one's. */
    private @Nullable Ref unqualified(List<Item> among, String name) {
      for (Item item : among) {
        Ref ref = ref(item.source, name);
        if (ref != null || item.source == OTHER) {
          return ref;
        }
      }
      return null;
    }

    private @Nullable Ref ref(int source, String name) {
      Column column = source == OTHER ? null : sources.get(source).table().column(name);
      return column == null ? null : new Ref(source, column);
    }
  }
}
