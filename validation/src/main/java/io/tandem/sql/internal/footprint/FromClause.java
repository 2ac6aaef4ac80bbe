package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.footprint.Plan.Link;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Template;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.operators.conditional.AndExpression;
import net.sf.jsqlparser.expression.operators.conditional.OrExpression;
import net.sf.jsqlparser.expression.operators.relational.EqualsTo;
import net.sf.jsqlparser.expression.operators.relational.InExpression;
import net.sf.jsqlparser.expression.operators.relational.ParenthesedExpressionList;
import net.sf.jsqlparser.statement.select.Join;
import org.jspecify.annotations.Nullable;

/**
 * One FROM clause, and what its ON and WHERE conditions prove about the rows that matter. Leaving a
 * condition out only widens, so anything unfamiliar is left out.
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
   * @param join how it joins what is before it
   */
  record Item(String alias, int source, @Nullable Join join) {}

  private record Ref(int source, Column column) {}

  final List<Item> items = new ArrayList<>();
  private final @Nullable Expression where;

  /** Whether it may be a subquery's, and so see the tables of an enclosing query. */
  private final boolean mayBeInner;

  private final Plan plan;
  private final Syntax syntax;

  FromClause(@Nullable Expression where, boolean mayBeInner, Plan plan, Syntax syntax) {
    this.where = where;
    this.mayBeInner = mayBeInner;
    this.plan = plan;
    this.syntax = syntax;
  }

  boolean hasOuterJoin() {
    return !isUnderstood()
        || items.stream().anyMatch(item -> item.join != null && item.join.isLeft());
  }

  /** Whether every join is a cross, inner or left join with its own one condition. */
  private boolean isUnderstood() {
    for (Item item : items) {
      Join join = item.join;
      if (join != null) {
        int conditions =
            join.getOnExpressions().size() + (join.getUsingColumns().isEmpty() ? 0 : 1);
        if (join.isRight()
            || join.isFull()
            || join.isNatural()
            || (join.isOuter() && !join.isLeft())
            || conditions != (join.isSimple() || join.isCross() ? 0 : 1)) {
          return false;
        }
      }
    }
    return true;
  }

  /**
   * Adds what the conditions prove to the plan.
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
      if (item.join == null || item.join.isSimple()) {
        treeStart = i;
        continue;
      }
      // An ON sees only its own join, and that of a left join drops no row of the left side.
      List<Item> visible = items.subList(treeStart, i + 1);
      IntPredicate filtered = item.join.isLeft() ? source -> source == item.source : this::has;
      Condition condition = new Condition(visible, elsewhere, filtered);
      item.join.getOnExpressions().forEach(condition::add);
      item.join.getUsingColumns().forEach(condition::addUsing);
    }
    if (where != null) {
      new Condition(items, elsewhere, this::has).add(where);
    }
  }

  private boolean has(int source) {
    return items.stream().anyMatch(item -> item.source == source);
  }

  private static Expression unwrap(Expression expression) {
    return expression instanceof ParenthesedExpressionList<?> list && list.size() == 1
        ? unwrap(list.get(0))
        : expression;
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

    void add(Expression conjunct) {
      Expression expression = unwrap(conjunct);
      if (expression instanceof AndExpression and && !and.isUseOperator()) {
        add(and.getLeftExpression());
        add(and.getRightExpression());
        return;
      }
      if (expression instanceof EqualsTo equals) {
        link(resolve(equals.getLeftExpression()), resolve(equals.getRightExpression()));
      }
      restrictions(expression)
          .forEach(
              (ref, terms) -> {
                if (filtered.test(ref.source)) {
                  plan.sources.get(ref.source).restrictions().putIfAbsent(ref.column, terms);
                }
              });
    }

    void addUsing(net.sf.jsqlparser.schema.Column written) {
      String name = Template.name(written.getColumnName(), syntax);
      int last = visible.size() - 1;
      link(unqualified(visible.subList(0, last), name), ref(visible.get(last).source, name));
    }

    private void link(@Nullable Ref one, @Nullable Ref other) {
      if (one == null
          || other == null
          || one.source == other.source
          || plan.links.size() >= MAX_LINKS) {
        return;
      }
      if (filtered.test(other.source)) {
        plan.links.add(new Link(one.source, one.column, other.source, other.column));
      }
      if (filtered.test(one.source)) {
        plan.links.add(new Link(other.source, other.column, one.source, one.column));
      }
    }

    /** Where the expression is true, each of these columns equals one of its terms. */
    private Map<Ref, List<Term>> restrictions(Expression wrapped) {
      Expression expression = unwrap(wrapped);
      Map<Ref, List<Term>> found = new HashMap<>();
      if (expression instanceof AndExpression and && !and.isUseOperator()) {
        found = restrictions(and.getRightExpression());
        found.putAll(restrictions(and.getLeftExpression()));
      } else if (expression instanceof OrExpression or) {
        Map<Ref, List<Term>> right = restrictions(or.getRightExpression());
        found = restrictions(or.getLeftExpression());
        found.keySet().retainAll(right.keySet());
        found.forEach((ref, terms) -> terms.addAll(right.getOrDefault(ref, List.of(Term.UNKNOWN))));
      } else if (expression instanceof EqualsTo equals) {
        addOneOf(found, equals.getLeftExpression(), List.of(equals.getRightExpression()));
        addOneOf(found, equals.getRightExpression(), List.of(equals.getLeftExpression()));
      } else if (expression instanceof InExpression in
          && !in.isNot()
          && in.getRightExpression() instanceof ParenthesedExpressionList<?> values) {
        addOneOf(found, in.getLeftExpression(), values);
      }
      return found;
    }

    private void addOneOf(
        Map<Ref, List<Term>> found, Expression subject, List<? extends Expression> values) {
      if (unwrap(subject) instanceof ParenthesedExpressionList<?> tuple) {
        for (int place = 0; place < tuple.size(); place++) {
          List<Expression> atPlace = new ArrayList<>();
          for (Expression value : values) {
            if (!(value instanceof ParenthesedExpressionList<?> row)
                || row.size() != tuple.size()) {
              return;
            }
            atPlace.add(row.get(place));
          }
          addOneOf(found, tuple.get(place), atPlace);
        }
        return;
      }
      Ref ref = resolve(subject);
      List<Term> terms = new ArrayList<>(values.stream().map(Term::compared).toList());
      if (ref != null && !terms.contains(Term.UNKNOWN)) {
        found.put(ref, terms);
      }
    }

    private @Nullable Ref resolve(Expression expression) {
      if (!(unwrap(expression) instanceof net.sf.jsqlparser.schema.Column column)
          || column.getArrayConstructor() != null) {
        return null;
      }
      String name = Template.name(column.getColumnName(), syntax);
      net.sf.jsqlparser.schema.Table qualifier = column.getTable();
      if (qualifier == null || qualifier.getName() == null) {
        return SideEffects.isBareFunction(column.getColumnName())
            ? null
            : unqualified(visible, name);
      }
      String alias = Template.name(qualifier.getName(), syntax);
      List<Item> named = visible.stream().filter(item -> item.alias.equals(alias)).toList();
      // With a schema in front, a shared name may mean a table of an enclosing query.
      boolean local = named.size() == 1 && (qualifier.getSchemaName() == null || !mayBeInner);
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
      Column column = source == OTHER ? null : plan.sources.get(source).table().column(name);
      return column == null ? null : new Ref(source, column);
    }
  }
}
